#pragma once

#include <cstdint>

namespace pbdump {

/// What the values of a path probably are, beyond their type. It never changes a value.
enum class Meaning : uint8_t {
  None,
  Seconds,  ///< Since 1970, as are the next four.
  Milliseconds,
  Microseconds,
  Nanoseconds,
  SecondsAndNanos,  ///< A message laid out like google.protobuf.Timestamp.
  Uuid,
  IpAddress,
  Format,  ///< Some are a known format, such as PNG or JSON.
};

}  // namespace pbdump
