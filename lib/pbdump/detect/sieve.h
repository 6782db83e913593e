#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "pbdump/wire/bytes.h"

/// The cheap test that spares most offsets a closer look.
namespace pbdump::scan {

/// The sieve reads no further past an offset than this.
constexpr size_t kSieveReach = size_t{512} << 10;
constexpr size_t kSieveBlock = 512;

/// Offsets in a block, in order.
struct Sifted {
  const uint16_t* begin() const { return offsets.data(); }
  const uint16_t* end() const { return offsets.data() + count; }

  std::array<uint16_t, kSieveBlock> offsets;
  size_t count = 0;
};

/// Where a message or a compressed stream may start in the `size` bytes from `start`, which are at
/// most a block. Offsets count from `start`.
Sifted sift(Bytes bytes, size_t start, size_t size);

/// Whether the two bytes are gzip's magic number or a usual zlib header. A message may start so
/// too.
constexpr bool starts_stream(unsigned first, unsigned second) {
  if (first == 0x1f) return second == 0x8b;
  return first == 0x78 && (second == 0x01 || second == 0x5e || second == 0x9c || second == 0xda);
}

}  // namespace pbdump::scan
