#pragma once

#include <array>
#include <cstdint>

#include "pbdump/wire/bytes.h"

/// Numbers as text. Each function needs kMaxNumberSize bytes of room, and returns the end.
namespace pbdump {

constexpr size_t kMaxNumberSize = 32;

namespace detail {

/// "0000" to "9999", each with its first digit in the low byte.
extern const std::array<uint32_t, 10000> kFourDigits;

[[gnu::always_inline]] inline char* put_up_to_four(char* at, uint32_t value) {
  const uint32_t digits = kFourDigits[value];
  const int zero_bits = std::countr_zero((digits & 0x0f0f0f) | 0x1000000) & 24;
  wire::store_fixed(at, digits >> zero_bits);
  return at + 4 - zero_bits / 8;
}

[[gnu::always_inline]] inline uint64_t eight_digits(uint32_t value) {
  return kFourDigits[value / 10000] | uint64_t{kFourDigits[value % 10000]} << 32;
}

[[gnu::always_inline]] inline char* put_up_to_eight(char* at, uint32_t value) {
  const uint64_t digits = eight_digits(value);
  const int zero_bits = std::countr_zero((digits & 0x0f0f0f0f0f0f0f) | uint64_t{1} << 56) & 56;
  wire::store_fixed(at, digits >> zero_bits);
  return at + 8 - zero_bits / 8;
}

char* put_long_unsigned(char* at, uint64_t value);

}  // namespace detail

[[gnu::always_inline]] inline char* put_unsigned(char* at, uint64_t value) {
  if (value < 10000) return detail::put_up_to_four(at, static_cast<uint32_t>(value));
  if (value < 100000000) return detail::put_up_to_eight(at, static_cast<uint32_t>(value));
  return detail::put_long_unsigned(at, value);
}

[[gnu::always_inline]] inline char* put_signed(char* at, int64_t value) {
  const auto sign = static_cast<uint64_t>(value >> 63);
  *at = '-';
  return put_unsigned(at + (sign & 1), (static_cast<uint64_t>(value) ^ sign) - sign);
}

/// The low `count` hex digits, of 1 to 8.
[[gnu::always_inline]] inline char* put_hex_digits(char* at, uint32_t value, int count) {
  uint64_t nibbles = (value >> 16) | uint64_t{value & 0xffff} << 32;
  nibbles = (nibbles >> 8 & 0x000000ff000000ff) | (nibbles & 0x000000ff000000ff) << 16;
  nibbles = (nibbles >> 4 & 0x000f000f000f000f) | (nibbles & 0x000f000f000f000f) << 8;
  const uint64_t letters = (nibbles + 0x0606060606060606) >> 4 & 0x0101010101010101;
  wire::store_fixed(at, (nibbles + 0x3030303030303030 + letters * 39) >> (64 - 8 * count));
  return at + count;
}

/// The shortest text that reads back as the same value: "1.5", "2.0", "1e+30", "NaN", "-Infinity".
char* put_float(char* at, float value);
char* put_double(char* at, double value);

}  // namespace pbdump
