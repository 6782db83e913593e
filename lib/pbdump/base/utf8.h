#pragma once

#include <cstdint>
#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump {

struct CodePoint {
  char32_t value = 0;
  size_t size = 0;  ///< 0 when the bytes are not valid UTF-8.
};

/// Needs at least one byte.
CodePoint first_code_point(Bytes bytes);
void append_utf8(std::string& text, char32_t code_point);

/// From the most to the least like text.
enum class TextKind : uint8_t {
  Plain,     ///< Printable ASCII that needs no escape between double quotes.
  Letters,   ///< The same, with letters from beyond ASCII.
  Text,      ///< UTF-8 with no control character but tab, newline and carriage return.
  Controls,  ///< Any other valid UTF-8.
  Binary,
};

constexpr bool is_plain_character(char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; }

constexpr bool needs_no_escape(TextKind kind) {
  return kind == TextKind::Plain || kind == TextKind::Letters;
}

namespace detail {

/// Zero if all eight bytes are Plain. Otherwise its lowest bit is in the first byte that is not.
constexpr uint64_t special_bytes(uint64_t word) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  const uint64_t flags = word | (word + kOnes) | (word - kOnes * ' ') |
                         ((word ^ kOnes * '"') - kOnes) | ((word ^ kOnes * '\\') - kOnes);
  return flags & kOnes * 0x80;
}

constexpr bool has_special(uint64_t word) { return special_bytes(word) != 0; }

TextKind classify_mixed_text(Bytes bytes);

}  // namespace detail

inline TextKind classify_text(Bytes bytes) {
  const char* const at = bytes.data();
  const size_t size = bytes.size();
  uint64_t last = 0x2020202020202020;
  if (size >= 8) {
    for (size_t i = 0; i + 8 < size; i += 8) {
      if (detail::has_special(wire::load_fixed<uint64_t>(at + i))) {
        return detail::classify_mixed_text(bytes.substr(i));
      }
    }
    last = wire::load_fixed<uint64_t>(at + size - 8);
  } else if (size >= 4) {
    last = wire::load_fixed<uint32_t>(at) | uint64_t{wire::load_fixed<uint32_t>(at + size - 4)}
                                                << 32;
  } else if (size > 0) {
    for (const size_t i : {size_t{0}, size / 2, size - 1}) {
      last = last << 8 | static_cast<uint8_t>(at[i]);
    }
  }
  if (!detail::has_special(last)) return TextKind::Plain;
  return detail::classify_mixed_text(bytes.substr(size >= 8 ? size - 8 : 0));
}

inline bool is_text(Bytes bytes) { return classify_text(bytes) <= TextKind::Text; }
inline bool is_utf8(Bytes bytes) { return classify_text(bytes) != TextKind::Binary; }

/// At most `size` leading bytes, without a character that the cut would split.
Bytes utf8_prefix(Bytes bytes, size_t size);

}  // namespace pbdump
