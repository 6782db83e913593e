#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "pbdump/shape/type.h"
#include "pbdump/wire/bytes.h"
#include "pbdump/wire/error.h"
#include "pbdump/wire/reader.h"
#include "pbdump/wire/tag.h"

namespace pbdump {

/// One field of a decoded message. Its views point into the bytes that were decoded.
struct Field {
  uint32_t number = 0;
  wire::WireType wire_type = wire::WireType::Varint;
  Type type = Type::UInt64;  ///< A guess, from all the occurrences of this field's path.
  bool packed = false;       ///< The payload is a run of `type`.
  size_t offset = 0;         ///< Of the tag, in the outermost message.
  size_t payload_offset = 0;
  uint64_t value = 0;         ///< A varint, or the bits of a fixed value.
  Bytes payload;              ///< What follows the tag and the length. For a group, its fields.
  std::vector<Field> fields;  ///< Of a message or a group.

  /// The number as a signed integer, with zigzag undone if `type` says so.
  int64_t as_int() const;
  /// The number as `type` reads it, converted to double.
  double as_double() const;
  /// The varints or fixed bits of a packed run.
  std::vector<uint64_t> packed_values() const;
};

struct Message {
  std::vector<Field> fields;  ///< In wire order, up to the error if there is one.
  wire::Error error;
  Bytes rest;  ///< The bytes from the broken field on.
};

/// A tree is copied and freed by recursion, so decode() never builds one deeper than this.
constexpr size_t kMaxTreeDepth = 1000;

/// Reads any bytes; malformed ones set `error`. A payload deeper than `max_depth` stays bytes.
Message decode(Bytes bytes, size_t max_depth = wire::kDefaultMaxDepth);

inline Message decode(std::span<const uint8_t> bytes, size_t max_depth = wire::kDefaultMaxDepth) {
  return decode(Bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size()), max_depth);
}

}  // namespace pbdump
