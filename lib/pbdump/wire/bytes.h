#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace pbdump {

/// A view of bytes that someone else owns.
using Bytes = std::string_view;

namespace wire {

/// Reads a little-endian integer, the form of every fixed value. Needs sizeof(T) bytes at `at`.
template <class T>
T load_fixed(const char* at) {
  T value = 0;
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(&value, at, sizeof value);
  } else {
    for (size_t i = sizeof value; i-- > 0;) {
      value = static_cast<T>(value << 8 | static_cast<uint8_t>(at[i]));
    }
  }
  return value;
}

/// Writes a little-endian integer and returns its end. Needs sizeof(T) bytes at `out`.
template <class T>
char* store_fixed(char* out, T value) {
  if constexpr (std::endian::native == std::endian::little) {
    std::memcpy(out, &value, sizeof value);
  } else {
    for (size_t i = 0; i < sizeof value; ++i) out[i] = static_cast<char>(value >> (8 * i));
  }
  return out + sizeof value;
}

namespace detail {

/// For loops that hop through a large input, where each step would otherwise wait for memory.
inline void prefetch_ahead(const char* at, const char* end) {
  constexpr ptrdiff_t kDistance = 2048, kCacheLine = 64;
  if (end - at <= kDistance + kCacheLine) return;
  __builtin_prefetch(at + kDistance);
  __builtin_prefetch(at + kDistance + kCacheLine);
}

}  // namespace detail
}  // namespace wire
}  // namespace pbdump
