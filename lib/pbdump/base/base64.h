#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "pbdump/base/output.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Standard and padded, on one line.
void write_base64(Output& out, Bytes bytes);

/// Takes both alphabets, white space, and padding that is absent or in the middle.
class Base64Decoder {
 public:
  /// Appends to `bytes`, and returns how much of `text` that took: it stops at anything else.
  size_t feed(std::string& bytes, Bytes text);
  /// False when the last group has one character, which is not a byte.
  bool complete() const { return bit_count_ != 6; }
  /// Whether the bits left over are zeros, as an encoder leaves them and a cut seldom does.
  bool ends_on_a_byte() const { return complete() && (bits_ & ((1U << bit_count_) - 1)) == 0; }

 private:
  uint32_t bits_ = 0;
  int bit_count_ = 0;
};

std::optional<std::string> decode_base64(Bytes text);

}  // namespace pbdump
