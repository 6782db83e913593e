#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace pbdump::wire {

/// Why some bytes are not a field. Later releases may add causes.
enum class Fault : uint8_t {
  None,
  TagCut,
  ValueCut,
  LengthCut,
  PayloadCut,
  UnclosedGroup,
  TagOverflow,
  ValueOverflow,
  LengthOverflow,
  FieldNumber,
  WireType,
  StrayEndGroup,
  MismatchedEndGroup,
  TooDeep,
};

/// Malformed input, as a value. True when there is a fault.
struct Error {
  Fault fault = Fault::None;
  size_t offset = 0;    ///< Where the faulty field's tag starts.
  uint64_t field = 0;   ///< Its field number, if the tag could be read.
  uint64_t wanted = 0;  ///< The size declared, the wire type given, or the group that is open.
  size_t remaining = 0;

  explicit operator bool() const { return fault != Fault::None; }

  /// Whether the bytes so far are the start of a valid message.
  bool needs_more_bytes() const { return fault >= Fault::TagCut && fault <= Fault::UnclosedGroup; }

  /// The place and the cause, as in "field 3 at offset 2 declares 11 bytes; 5 remain".
  std::string message() const;
};

}  // namespace pbdump::wire
