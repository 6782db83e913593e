#pragma once

#include <cstdint>
#include <cstdlib>

#include "pbdump/wire/bytes.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace pbdump::test {

inline Bytes bytes_of(const uint8_t* data, size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

inline void require(bool condition) {
  if (!condition) std::abort();
}

}  // namespace pbdump::test
