#pragma once

#include <string_view>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/render/number_text.h"
#include "pbdump/schema/canonical/repeated.h"

namespace pbdump::canonical {

/// A number as ProtoJSON has it. Needs kMaxNumberSize bytes of room, and two for the quotes.
[[gnu::always_inline]] inline char* put_json_number(char* at, Type type, uint64_t bits) {
  switch (type) {
    case Type::Int64:
    case Type::UInt64:
    case Type::SInt64:
    case Type::Fixed64:
    case Type::SFixed64: return put(put_number(put(at, "\""), type, bits), "\"");
    case Type::Float:
    case Type::Double: break;
    default: return put_number(at, type, narrowed(type, bits));
  }
  char* const end = put_number(at, type, bits);
  const std::string_view text(at, end);
  if (text.ends_with(".0")) return text == "-0.0" ? end : end - 2;
  if (text.back() <= '9') return end;
  return put(put_number(put(at, "\""), type, bits), "\"");
}

/// JSON's punctuation and white space.
class JsonOutput {
 public:
  JsonOutput(Output& out, Spacing spacing) : out_(out), is_pretty_(spacing == Spacing::Pretty) {}
  /// Goes on from where `other` is.
  JsonOutput(Output& out, const JsonOutput& other)
      : out_(out), is_pretty_(other.is_pretty_), depth_(other.depth_) {}

  bool is_pretty() const { return is_pretty_; }

  Place open(char bracket) {
    out_.put(bracket);
    ++depth_;
    return Place::First;
  }

  void close(char bracket, Place place) {
    --depth_;
    char* at = out_.reserve(kRoom);
    if (is_pretty_ && place == Place::Later) at = put_new_line(at);
    *at = bracket;
    out_.commit(at + 1);
  }

  /// Starts an element, and leaves room for a number or a short text.
  [[gnu::always_inline]] char* begin_element(Place& place) {
    char* at = out_.reserve(kRoom);
    *at = ',';
    at += std::exchange(place, Place::Later) == Place::Later ? 1 : 0;
    return is_pretty_ ? put_new_line(at) : at;
  }

  /// Starts a member, whose key is in quotes already.
  [[gnu::always_inline]] void begin_member(std::string_view key, Place& place) {
    char* const at = begin_element(place);
    if (key.size() <= kShortText) [[likely]]
      return out_.commit(put_colon(put_short_text(at, key)));
    out_.commit(at);
    out_.write(key);
    end_key();
  }

  void end_key() { out_.commit(put_colon(out_.reserve(2))); }

  [[gnu::always_inline]] void write_number(Type type, uint64_t bits) {
    out_.commit(put_json_number(out_.reserve(kRoom), type, bits));
  }

  /// False if it is not UTF-8, and so has been repaired.
  [[gnu::always_inline]] bool write_string(Bytes text) {
    const TextKind kind = classify_text(text);
    if (kind == TextKind::Plain && text.size() <= kShortText) [[likely]] {
      out_.commit(put(put_short_text(put(out_.reserve(kRoom), "\""), text), "\""));
      return true;
    }
    out_.put('"');
    write_escaped(out_, kind == TextKind::Binary ? Bytes(repair_utf8(text)) : text);
    out_.put('"');
    return kind != TextKind::Binary;
  }

 private:
  static constexpr size_t kShortText = 512;
  static constexpr size_t kRoom = kMaxIndent + kShortText + 64;

  char* put_new_line(char* at) const { return put_spaces(put(at, "\n"), indent_of(depth_)); }
  char* put_colon(char* at) const { return put(at, ": ") - (is_pretty_ ? 0 : 1); }

  Output& out_;
  bool is_pretty_;
  size_t depth_ = 0;
};

}  // namespace pbdump::canonical
