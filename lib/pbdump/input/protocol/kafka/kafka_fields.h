#pragma once

#include "pbdump/input/container/blocks.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump::capture {

/// The types of kafka.apache.org/protocol. Flexible versions have varint lengths and tagged fields.
class KafkaFields : public FixedFields {
 public:
  explicit KafkaFields(Bytes bytes, bool is_flexible = false)
      : FixedFields(bytes), is_flexible_(is_flexible) {}

  Bytes string() { return bytes(length(2)); }
  Bytes records() { return bytes(length(4)); }
  int64_t signed_varint() { return wire::zigzag_decode64(varint()); }
  void skip_array(size_t item_size) { bytes(length(4) * item_size); }

  /// Calls `read_item` for each structure of an array.
  template <class ReadItem>
  void for_each(ReadItem read_item) {
    for (uint64_t left = length(4); left > 0 && !is_short(); --left) {
      read_item();
      skip_tags();
    }
  }

  void skip_tags() {
    for (uint64_t left = is_flexible_ ? varint() : 0; left > 0 && !is_short(); --left) {
      varint();
      bytes(varint());
    }
  }

 private:
  /// Null counts as empty.
  uint64_t length(size_t size) {
    if (is_flexible_) return std::max<uint32_t>(static_cast<uint32_t>(varint()), 1) - 1;
    const uint64_t value = big_endian(size);
    return value >> (8 * size - 1) == 0 ? value : 0;
  }

  bool is_flexible_;
};

}  // namespace pbdump::capture
