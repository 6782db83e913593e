#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "pbdump/wire/bytes.h"

namespace pbdump::wire {

constexpr size_t kMaxVarintSize = 10;

enum class Status : uint8_t {
  Ok,
  NeedMore,  ///< The bytes end too soon. Call again from the same place with more of them.
  Invalid,   ///< No further bytes can make these right.
};

/// The size of the shortest varint for `value`.
constexpr size_t varint_size(uint64_t value) {
  // Multiplying by 9/64 equals dividing by 7 over this range.
  return (static_cast<size_t>(63 - std::countl_zero(value | 1)) * 9 + 73) / 64;
}

namespace detail {

constexpr uint64_t kContinuationBits = 0x8080808080808080;

/// Joins the 7-bit groups of eight bytes into 56 bits.
constexpr uint64_t join_groups(uint64_t word) {
  word = (word & 0x007f007f007f007f) | (word & 0x7f007f007f007f00) >> 1;
  word = (word & 0x00003fff00003fff) | (word & 0x3fff00003fff0000) >> 2;
  return (word & 0x000000000fffffff) | (word & 0x0fffffff00000000) >> 4;
}

/// Spreads the low 56 bits over eight bytes, seven to a byte.
constexpr uint64_t split_groups(uint64_t value) {
  value = (value & 0x000000000fffffff) | (value << 4 & 0x0fffffff00000000);
  value = (value & 0x00003fff00003fff) | (value << 2 & 0x3fff00003fff0000);
  return (value & 0x007f007f007f007f) | (value << 1 & 0x7f007f007f007f00);
}

inline Status read_varint_near_end(const char*& at, const char* end, uint64_t& value) {
  uint64_t sum = 0;
  for (const char* next = at; next != end; ++next) {
    const auto byte = static_cast<uint8_t>(*next);
    sum |= static_cast<uint64_t>(byte & 0x7f) << (7 * (next - at));
    if (byte < 0x80) {
      value = sum;
      at = next + 1;
      return Status::Ok;
    }
  }
  return Status::NeedMore;
}

/// Needs ten readable bytes, the first two with continuation bits. Each size has its own branch,
/// so that finding the next varint never waits for this one's arithmetic.
[[gnu::always_inline]] inline Status read_long_varint(const char*& at, uint64_t& value) {
  const auto word = load_fixed<uint64_t>(at);
  const auto ends_at = [word](int byte) { return (word >> (8 * byte - 1) & 1) == 0; };
  const auto take = [&](int size, uint64_t result) {
    at += size;
    value = result;
    return Status::Ok;
  };
  if (ends_at(3)) return take(3, (word & 0x7f) | (word >> 1 & 0x3f80) | (word >> 2 & 0x1fc000));
  const uint64_t all = join_groups(word);
  if (ends_at(4)) return take(4, all & 0xfffffff);
  if ((~word & kContinuationBits) != 0) {
    if (ends_at(5)) return take(5, all & 0x7ffffffff);
    if (ends_at(6)) return take(6, all & 0x3ffffffffff);
    if (ends_at(7)) return take(7, all & 0x1ffffffffffff);
    return take(8, all);
  }
  const uint64_t ninth = static_cast<uint8_t>(at[8]);
  if (ninth < 0x80) return take(9, all | ninth << 56);
  const uint64_t tenth = static_cast<uint8_t>(at[9]);
  if (tenth > 1) return Status::Invalid;
  return take(10, all | (ninth & 0x7f) << 56 | tenth << 63);
}

}  // namespace detail

/// Reads one varint and moves `at` past it. Never reads at or beyond `end`.
/// After a failure `at` and `value` are unchanged.
[[gnu::always_inline]] inline Status read_varint(const char*& at, const char* end,
                                                 uint64_t& value) {
  if (at != end && static_cast<uint8_t>(*at) < 0x80) [[likely]] {
    value = static_cast<uint8_t>(*at++);
    return Status::Ok;
  }
  if (end - at >= 2 && static_cast<uint8_t>(at[1]) < 0x80) [[likely]] {
    value = (uint64_t{static_cast<uint8_t>(at[1])} << 7) + static_cast<uint8_t>(at[0]) - 0x80;
    at += 2;
    return Status::Ok;
  }
  if (end - at >= static_cast<ptrdiff_t>(kMaxVarintSize)) [[likely]] {
    return detail::read_long_varint(at, value);
  }
  return detail::read_varint_near_end(at, end, value);
}

/// As read_varint, but a value beyond 32 bits is Invalid. A negative int32 is written
/// sign-extended, so read that one as 64 bits.
inline Status read_varint32(const char*& at, const char* end, uint32_t& value) {
  const char* next = at;
  uint64_t wide = 0;
  const Status status = read_varint(next, end, wide);
  if (status != Status::Ok) return status;
  if (wide > UINT32_MAX) return Status::Invalid;
  value = static_cast<uint32_t>(wide);
  at = next;
  return Status::Ok;
}

/// Writes exactly varint_size(value) bytes and returns their end.
[[gnu::always_inline]] inline char* write_varint(char* out, uint64_t value) {
  if (value < 0x80) {
    *out = static_cast<char>(value);
    return out + 1;
  }
  if (value < 1U << 14) {
    return store_fixed(out, static_cast<uint16_t>(value + (value & 0x3f80) + 0x80));
  }
  if (value < 1U << 21) {
    store_fixed(out, static_cast<uint16_t>((value & 0x7f) | (value << 1 & 0x7f00) | 0x8080));
    out[2] = static_cast<char>(value >> 14);
    return out + 3;
  }
  const uint64_t word = detail::split_groups(value);
  if (value < 1U << 28) return store_fixed(out, static_cast<uint32_t>(word | 0x808080));
  if (value < uint64_t{1} << 49) {
    out = store_fixed(out, static_cast<uint32_t>(word | 0x80808080));
    if (value < uint64_t{1} << 35) return store_fixed(out, static_cast<uint8_t>(word >> 32));
    if (value < uint64_t{1} << 42)
      return store_fixed(out, static_cast<uint16_t>(word >> 32 | 0x80));
    return store_fixed(out - 1, static_cast<uint32_t>(word >> 24 | 0x808080));
  }
  if (value < uint64_t{1} << 56) return store_fixed(out, word | detail::kContinuationBits >> 8);
  out = store_fixed(out, word | detail::kContinuationBits);
  *out = static_cast<char>(value >> 56);  // Bit 63 doubles as the continuation bit.
  if (value < uint64_t{1} << 63) return out + 1;
  out[1] = 1;
  return out + 2;
}

/// Writes a varint padded to `size` bytes, or its shortest form if that is longer.
/// Needs `size` of at most kMaxVarintSize.
inline char* write_padded_varint(char* out, uint64_t value, size_t size) {
  const char* const padded_end = out + size;
  out = write_varint(out, value);
  for (; out < padded_end; ++out) {
    out[-1] = static_cast<char>(out[-1] | 0x80);
    *out = 0;
  }
  return out;
}

}  // namespace pbdump::wire
