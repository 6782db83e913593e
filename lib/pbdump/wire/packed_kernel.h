#pragma once

#include <array>

#include "pbdump/wire/packed.h"

namespace pbdump::wire {

/// One CPU's way through the bulk of a packed run. The caller does the last few values.
struct PackedKernel {
  /// Reads blocks while there is room on both sides, and stops before an invalid varint.
  void (*read)(const char*& at, const char* end, uint64_t*& out, const uint64_t* out_end);
  /// May write up to kWriteSlack bytes past the end that it returns.
  char* (*write)(char* out, std::span<const uint64_t> values);

  static constexpr size_t kWriteSlack = kMaxVarintSize - 1;
};

const PackedKernel& portable_kernel();

/// Null when this CPU has none.
const PackedKernel* vector_kernel();

PackedRead read_packed(const PackedKernel& kernel, Bytes payload, std::span<uint64_t> values);
char* write_packed(const PackedKernel& kernel, char* out, std::span<const uint64_t> values);

/// For 64 bytes of varints of one or two bytes: works out the value that would end at each byte, in
/// a loop that the compiler turns into vector code, then picks those that do.
[[gnu::always_inline]] inline uint64_t* read_short_block(const char* block, uint64_t ends,
                                                         uint64_t* out) {
  std::array<uint16_t, 65> values;
  values[0] = static_cast<uint8_t>(block[0]);
  for (size_t i = 0; i < 64; ++i) {
    const uint16_t low = static_cast<uint8_t>(block[i]), high = static_cast<uint8_t>(block[i + 1]);
    values[i + 1] = low < 0x80 ? high : static_cast<uint16_t>(low - 0x80 + (high << 7));
  }
  for (; ends != 0; ends &= ends - 1) *out++ = values[static_cast<size_t>(std::countr_zero(ends))];
  return out;
}

/// The loop that the kernels share: find where a block's varints end, then take each with no branch
/// on its size. `Cpu` gives last_bytes(block), a bit for each of 64 bytes, and join(word).
template <class Cpu>
[[gnu::always_inline]] inline void read_blocks(const char*& at, const char* end, uint64_t*& out,
                                               const uint64_t* out_end) {
  constexpr ptrdiff_t kBlock = 64;
  const char* block = at;
  uint64_t* next = out;
  while (end - block >= kBlock + static_cast<ptrdiff_t>(kMaxVarintSize) &&
         out_end - next >= kBlock) {
    uint64_t ends = Cpu::last_bytes(block);
    if (ends == UINT64_MAX) {
      for (ptrdiff_t i = 0; i < kBlock; ++i) next[i] = static_cast<uint8_t>(block[i]);
      next += kBlock;
      block += kBlock;
      continue;
    }
    uint64_t* const first = next;
    const uint64_t two = ~ends & ~ends >> 1;
    if (two == 0) {
      next = read_short_block(block, ends, next);
      block += kBlock - std::countl_zero(ends);
      continue;
    }
    const uint64_t four = two & two >> 2;
    const bool has_long = (four & four >> 4) != 0;
    uint64_t overflow = ends == 0 ? 1 : 0;
    unsigned start = 0;
    for (; ends != 0; ends &= ends - 1) {
      const auto stop = static_cast<unsigned>(std::countr_zero(ends)) + 1;
      const auto word = load_fixed<uint64_t>(block + start);
      const uint64_t last = ~word & detail::kContinuationBits;
      uint64_t value = Cpu::join(word & (last ^ (last - 1)));
      if (has_long) {
        const uint64_t ninth = static_cast<uint8_t>(block[start + 8]) & -uint64_t{last == 0};
        const uint64_t tenth = static_cast<uint8_t>(block[start + 9]) & -(ninth >> 7);
        value |= (ninth & 0x7f) << 56 | tenth << 63;
        overflow |= tenth >> 1;
      }
      *next++ = value;
      start = stop;
    }
    if (overflow != 0) {
      next = first;
      break;
    }
    block += start;
  }
  at = block;
  out = next;
}

/// Writes ten bytes for each value and steps by its size. `Cpu` gives split(value).
template <class Cpu>
[[gnu::always_inline]] inline char* write_overlapping(char* out, std::span<const uint64_t> values) {
  for (const uint64_t value : values) {
    const size_t size = varint_size(value);
    const uint64_t continued = (uint64_t{1} << (4 * size - 4) << (4 * size - 4)) - 1;
    store_fixed(out, Cpu::split(value) | (continued & detail::kContinuationBits));
    store_fixed(out + 8, static_cast<uint16_t>(value >> 56 | 0x100));
    out += size;
  }
  return out;
}

}  // namespace pbdump::wire
