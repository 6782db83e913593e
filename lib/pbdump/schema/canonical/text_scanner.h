#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "pbdump/base/json_reader.h"
#include "pbdump/base/strings.h"
#include "pbdump/shape/type.h"

namespace pbdump::canonical {

inline constexpr std::array<bool, 256> kNameCharacters = [] {
  std::array<bool, 256> table{};
  for (size_t c = 0; c < 128; ++c) table[c] = is_alnum(static_cast<char>(c)) || c == '_';
  return table;
}();

inline bool is_name_character(char c) { return kNameCharacters[static_cast<uint8_t>(c)]; }

/// A value that is neither a string nor a message: a number or a name, perhaps after a minus.
struct Word {
  const char* begin = nullptr;  ///< With its sign.
  std::string_view text;
  bool is_negative = false;
};

/// Throws JsonError: "`text` `reason`".
[[noreturn]] void reject_text(std::string_view text, std::string_view reason);
[[noreturn]] void reject_word(const Word& word, std::string_view reason);

/// The tokens of protobuf's text format. It throws JsonError.
class TextScanner {
 public:
  explicit TextScanner(std::string_view text) : at_(text.data()), end_(at_ + text.size()) {}

  const char* position() const { return at_; }

  /// The next character after white space and comments, or NUL at the end.
  [[gnu::always_inline]] char peek() {
    if (at_ != end_ && static_cast<int8_t>(*at_) > '#') [[likely]]
      return *at_;
    return peek_past_space();
  }
  bool at_end() { return peek() == '\0' && at_ == end_; }
  bool at_string() { return peek() == '"' || peek() == '\''; }

  [[gnu::always_inline]] bool take(char character) {
    if (peek() != character) return false;
    ++at_;
    return true;
  }

  /// Letters, digits and underscores. Empty if none come next.
  [[gnu::always_inline]] std::string_view name() {
    peek();
    const char* next = at_;
    while (next != end_ && is_name_character(*next)) ++next;
    const std::string_view text(at_, next);
    at_ = next;
    return text;
  }

  [[gnu::always_inline]] Word word() {
    peek();
    Word word{at_};
    word.is_negative = take('-');
    word.text = name();
    if (word.text.empty() || (at_ != end_ && (*at_ == '.' || *at_ == '+' || *at_ == '-')))
      word.text = rest_of_real(word.text.data());
    return word;
  }

  /// The name of an extension or the URL of a type, in its brackets and without white space.
  std::string bracketed_name();

  /// Joins the strings that come next. The view is of the input, or lasts until the next call.
  Bytes strings();

  [[noreturn]] void fail_expecting(std::string_view wanted);

 private:
  char peek_past_space();
  std::string_view rest_of_real(const char* begin);
  /// Passes over characters that stand for themselves.
  Bytes plain_part(char quote);
  void append_escape();
  uint32_t take_digits(int base, int least, int most, const char* escape);

  const char* at_;
  const char* end_;
  std::string storage_;
};

/// The bits on the wire of a number or a bool in the text format. Throws JsonError.
uint64_t number_from_text(const Word& word, Type type);

}  // namespace pbdump::canonical
