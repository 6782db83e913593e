#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "pbdump/base/output.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// A hex digit's value, or -1.
inline int hex_value(char character) {
  static constexpr std::array<int8_t, 256> kValues = [] {
    std::array<int8_t, 256> values{};
    values.fill(-1);
    for (size_t i = 0; i < 16; ++i) {
      values[static_cast<uint8_t>("0123456789abcdef"[i])] = static_cast<int8_t>(i);
      values[static_cast<uint8_t>("0123456789ABCDEF"[i])] = static_cast<int8_t>(i);
    }
    return values;
  }();
  return kValues[static_cast<uint8_t>(character)];
}

/// "089601"
void write_hex(Output& out, Bytes bytes);
/// "08 96 01"
void write_spaced_hex(Output& out, Bytes bytes);
std::string spaced_hex(Bytes bytes);

/// Decodes pairs of digits, skipping white space between pairs, and appends them to `bytes`.
/// Returns how much of `text` that took: it stops at anything else.
size_t append_hex_pairs(std::string& bytes, Bytes text);

}  // namespace pbdump
