#pragma once

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// How compressed data starts.
constexpr Bytes kGzipMagic = "\x1f\x8b\x08";
constexpr Bytes kZstdMagic = "\x28\xb5\x2f\xfd";
constexpr Bytes kSnappyMagic{"\xff\x06\0\0sNaPpY", 10};
/// The framing of snappy-java, which Kafka uses.
constexpr Bytes kXerialMagic{"\x82SNAPPY\0", 8};
constexpr Bytes kLz4Magic = "\x04\x22\x4d\x18";
constexpr Bytes kXzMagic{"\xfd\x37zXZ\0", 6};

/// Whether the bytes start a frame of a writer's own notes, which zstd and LZ4 both pass over.
constexpr bool is_skippable_frame(Bytes bytes) {
  return bytes.size() >= 4 && (bytes[0] & 0xf0) == 0x50 && bytes.substr(1, 3) == "\x2a\x4d\x18";
}

}  // namespace pbdump
