#pragma once

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// How compressed data starts.
constexpr Bytes kGzipMagic = "\x1f\x8b\x08";
constexpr Bytes kZstdMagic = "\x28\xb5\x2f\xfd";
constexpr Bytes kSnappyMagic{"\xff\x06\0\0sNaPpY", 10};
/// The framing of snappy-java, which Kafka uses.
constexpr Bytes kXerialMagic{"\x82SNAPPY\0", 8};

}  // namespace pbdump
