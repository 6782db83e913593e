#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/varint.h"

/// Packed runs of varints. Runs of fixed values need only load_fixed and store_fixed.
namespace pbdump::wire {

struct PackedRead {
  size_t count = 0;     ///< Values stored.
  size_t consumed = 0;  ///< The bytes that they took.
  Status status = Status::Ok;

  bool operator==(const PackedRead&) const = default;
};

/// Reads varints until the payload ends, `values` is full, or one is cut off or invalid.
PackedRead read_packed(Bytes payload, std::span<uint64_t> values);

size_t packed_size(std::span<const uint64_t> values);

/// Writes exactly packed_size(values) bytes and returns their end.
char* write_packed(char* out, std::span<const uint64_t> values);

}  // namespace pbdump::wire
