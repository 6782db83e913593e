#pragma once

#include <cstdint>

/// Zigzag maps 0, -1, 1, -2, 2 to 0, 1, 2, 3, 4, so that small negative numbers stay short.
namespace pbdump::wire {

constexpr uint32_t zigzag_encode32(int32_t value) {
  return static_cast<uint32_t>(value) << 1 ^ static_cast<uint32_t>(value >> 31);
}

constexpr uint64_t zigzag_encode64(int64_t value) {
  return static_cast<uint64_t>(value) << 1 ^ static_cast<uint64_t>(value >> 63);
}

constexpr int32_t zigzag_decode32(uint32_t value) {
  return static_cast<int32_t>(value >> 1 ^ (0 - (value & 1)));
}

constexpr int64_t zigzag_decode64(uint64_t value) {
  return static_cast<int64_t>(value >> 1 ^ (0 - (value & 1)));
}

}  // namespace pbdump::wire
