#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "pbdump/base/progress.h"
#include "pbdump/base/utf8.h"

namespace pbdump {

/// Thrown inside the encoder, also for the text format. The encoder turns it into its result.
struct JsonError {
  const char* at;
  std::string cause;
};

/// A value that is not an object or an array, as it was written.
struct JsonScalar {
  enum class Kind : uint8_t { Number, String, True, False, Null };

  Kind kind = Kind::Null;
  bool escaped = false;
  std::string_view text;  ///< Without its quotes.
};

/// A pull parser that builds no tree and keeps numbers as text, so that none is rounded on the way.
class JsonReader {
 public:
  explicit JsonReader(std::string_view json, Progress progress = {})
      : at_(json.data()), end_(at_ + json.size()), progress_(progress) {}

  const char* position() const { return at_; }
  std::string_view rest() const { return {at_, end_}; }
  void move_to(const char* position) { at_ = position; }

  /// The next character after white space, or NUL at the end.
  char peek() {
    if (at_ != end_ && static_cast<int8_t>(*at_) > ' ') [[likely]]
      return *at_;
    return peek_past_space();
  }
  bool at_end() { return peek() == '\0' && at_ == end_; }

  bool take(char character) {
    if (peek() != character) return false;
    ++at_;
    return true;
  }

  /// Takes exactly this text, with no white space before or in it.
  [[gnu::always_inline]] bool take_literal(std::string_view text) {
    if (static_cast<size_t>(end_ - at_) < text.size() ||
        std::memcmp(at_, text.data(), text.size()) != 0)
      return false;
    at_ += text.size();
    return true;
  }

  /// Moves to the next member or element, past a comma unless it is the first. False at `close`.
  bool next_item(bool first, char close) {
    if (take(close)) return false;
    progress_.reach(at_);
    if (!first && !take(',')) fail_expecting(close == '}' ? "',' or '}'" : "',' or ']'");
    return true;
  }

  /// A member's key and its colon.
  JsonScalar key();

  [[gnu::always_inline]] JsonScalar scalar() {
    const char first = peek();
    if (first == '"') return string();
    if (first < '1' || first > '9') return uncommon_scalar();
    const char* const begin = at_;
    const char* next = begin + 1;
    while (next != end_ && *next >= '0' && *next <= '9') ++next;
    if (next != end_ && (*next == '.' || (*next | 0x20) == 'e')) return uncommon_scalar();
    at_ = next;
    return {JsonScalar::Kind::Number, false, {begin, next}};
  }

  /// Checks and passes over any value that nests at most `levels` deep. False if it is deeper.
  bool skip_value(size_t levels);

  [[noreturn]] void fail_expecting(std::string_view wanted) const;

 private:
  [[gnu::always_inline]] JsonScalar string() {
    const char* const begin = ++at_;
    for (; end_ - at_ >= 8; at_ += 8) {
      const uint64_t special = detail::special_bytes(wire::load_fixed<uint64_t>(at_));
      if (special == 0) continue;
      at_ += std::countr_zero(special) / 8;
      if (*at_ != '"') break;
      return {JsonScalar::Kind::String, false, {begin, at_++}};
    }
    return rest_of_string(begin);
  }

  char peek_past_space();
  JsonScalar rest_of_string(const char* begin);
  JsonScalar uncommon_scalar();

  const char* at_;
  const char* end_;
  Progress progress_;
};

/// Undoes a string's escapes. What is no escape stays as it is, and the first such is returned.
std::optional<JsonError> unescape_json(std::string_view text, std::string& plain);

/// A string's characters. The view is of the input, or of `storage` if there were escapes.
std::string_view unescaped(const JsonScalar& string, std::string& storage);

/// A scalar as an error message shows it.
std::string excerpt_of(const JsonScalar& scalar);

/// Finds where documents end in JSON that arrives in pieces.
class DocumentEnds {
 public:
  /// Looks on from `from`. Returns the offset past the last document that ends in `json`, or 0.
  size_t find_last(std::string_view json, size_t from);

 private:
  size_t depth_ = 0;
  bool in_string_ = false;
  bool after_backslash_ = false;
};

}  // namespace pbdump
