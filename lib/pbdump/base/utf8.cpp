#include "pbdump/base/utf8.h"

#include <algorithm>
#include <array>

namespace pbdump {

CodePoint first_code_point(Bytes bytes) {
  const auto lead = static_cast<uint8_t>(bytes[0]);
  if (lead < 0x80) return {lead, 1};
  const auto size = static_cast<size_t>(std::countl_one(lead));
  if (size < 2 || size > 4 || size > bytes.size()) return {};
  char32_t value = lead & (0x7fU >> size);
  for (size_t i = 1; i < size; ++i) {
    const auto byte = static_cast<uint8_t>(bytes[i]);
    if ((byte & 0xc0) != 0x80) return {};
    value = value << 6 | (byte & 0x3fU);
  }
  constexpr std::array<char32_t, 5> kSmallest{0, 0, 0x80, 0x800, 0x10000};
  if (value < kSmallest[size] || value > 0x10ffff || (value >= 0xd800 && value < 0xe000)) return {};
  return {value, size};
}

void append_utf8(std::string& text, char32_t code_point) {
  if (code_point < 0x80) return text.push_back(static_cast<char>(code_point));
  const int more = code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
  text += static_cast<char>(0xff80U >> more | code_point >> (6 * more));
  for (int i = more - 1; i >= 0; --i)
    text += static_cast<char>(0x80 | (code_point >> (6 * i) & 0x3f));
}

namespace {

/// Latin to Hebrew, and the scripts of East Asia. Nothing there is invisible or steers the layout.
bool is_letter_beyond_ascii(char32_t c) {
  return (c >= 0xc0 && c < 0x600) || (c >= 0x3000 && c < 0xd800);
}

TextKind kind_of_character(char32_t c) {
  if (c == '\t' || c == '\n' || c == '\r') return TextKind::Text;
  if (c < ' ' || (c >= 0x7f && c < 0xa0)) return TextKind::Controls;
  return is_letter_beyond_ascii(c) ? TextKind::Letters : TextKind::Text;
}

}  // namespace

TextKind detail::classify_mixed_text(Bytes bytes) {
  TextKind kind = TextKind::Letters;
  while (!bytes.empty()) {
    if (bytes.size() >= 8) {
      const uint64_t special = special_bytes(wire::load_fixed<uint64_t>(bytes.data()));
      bytes.remove_prefix(static_cast<size_t>(std::countr_zero(special)) / 8);
      if (special == 0) continue;
    } else if (is_plain_character(bytes[0])) {
      bytes.remove_prefix(1);
      continue;
    }
    // Accented letters are the commonest, and any of these two-byte ones is valid.
    const auto lead = static_cast<uint8_t>(bytes[0]);
    if (lead >= 0xc3 && lead <= 0xd7 && bytes.size() >= 2 && (bytes[1] & 0xc0) == 0x80) {
      bytes.remove_prefix(2);
      continue;
    }
    const auto [value, size] = first_code_point(bytes);
    if (size == 0) return TextKind::Binary;
    kind = std::max(kind, kind_of_character(value));
    bytes.remove_prefix(size);
  }
  return kind;
}

Bytes utf8_prefix(Bytes bytes, size_t size) {
  if (size >= bytes.size()) return bytes;
  for (int i = 0; i < 3 && size > 0 && (bytes[size] & 0xc0) == 0x80; ++i) --size;
  return bytes.substr(0, size);
}

}  // namespace pbdump
