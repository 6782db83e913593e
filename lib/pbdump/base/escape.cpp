#include "pbdump/base/escape.h"

#include <array>
#include <bit>

#include "pbdump/base/digits.h"
#include "pbdump/base/utf8.h"

namespace pbdump {
namespace {

constexpr size_t kLongestEscape = 12 + kMaxNumberSize;

bool is_unsafe(char32_t c) {
  if (c < 0xa0) return c < ' ' || c >= 0x7f;
  return c == 0xad || c == 0x61c || c == 0x200b || c == 0x200e || c == 0x200f ||
         (c >= 0x2028 && c <= 0x202e) || (c >= 0x2060 && c <= 0x206f) || c == 0xfeff ||
         (c >= 0xfff9 && c <= 0xfffb);
}

/// Writes the first character of `text` and removes it.
char* put_character(char* at, Bytes& text, bool in_quotes) {
  const auto [value, size] = first_code_point(text);
  if (size == 0) {
    at = put_hex_digits(put(at, "\\x"), static_cast<uint8_t>(text[0]), 2);
    text.remove_prefix(1);
    return at;
  }
  const Bytes character = text.substr(0, size);
  text.remove_prefix(size);
  if (value == '\n') return put(at, "\\n");
  if (value == '\t') return put(at, "\\t");
  if (value == '\r') return put(at, "\\r");
  if (is_unsafe(value)) return put_hex_digits(put(at, "\\u"), value, 4);
  if (in_quotes && (value == '"' || value == '\\')) *at++ = '\\';
  for (const char byte : character) *at++ = byte;
  return at;
}

std::string escape(Bytes text, bool in_quotes) {
  std::string result;
  std::array<char, kLongestEscape> scratch{};
  while (!text.empty()) {
    result.append(scratch.data(), put_character(scratch.data(), text, in_quotes));
  }
  return result;
}

}  // namespace

void write_escaped(Output& out, Bytes text) {
  // One reservation serves many characters.
  constexpr size_t kRoom = 1024;
  while (!text.empty()) {
    char* at = out.reserve(kRoom + 8 + kLongestEscape);
    for (const char* const limit = at + kRoom; at < limit && !text.empty();) {
      if (text.size() >= 8) {
        const auto word = wire::load_fixed<uint64_t>(text.data());
        wire::store_fixed(at, word);
        const auto plain = static_cast<size_t>(std::countr_zero(detail::special_bytes(word))) / 8;
        at += plain;
        text.remove_prefix(plain);
        if (plain == 8) continue;
      } else if (is_plain_character(text[0])) {
        *at++ = text[0];
        text.remove_prefix(1);
        continue;
      }
      at = put_character(at, text, true);
    }
    out.commit(at);
  }
}

std::string quote(Bytes text) {
  std::string quoted(1, '"');
  if (classify_text(text) == TextKind::Plain) {
    quoted.append(text);
  } else {
    quoted.append(escape(text, true));
  }
  quoted.push_back('"');
  return quoted;
}

std::string printable(Bytes text) {
  return classify_text(text) == TextKind::Plain ? std::string(text) : escape(text, false);
}

std::string repair_utf8(Bytes text) {
  std::string result;
  while (!text.empty()) {
    const size_t size = first_code_point(text).size;
    result += size == 0 ? "\xef\xbf\xbd" : text.substr(0, size);
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return result;
}

}  // namespace pbdump
