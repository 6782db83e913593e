#pragma once

#include <string_view>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// These are both named here and read by a row of the registry.
constexpr Bytes kGzipMagic = "\x1f\x8b\x08";
constexpr Bytes kZstdMagic = "\x28\xb5\x2f\xfd";
constexpr Bytes kSnappyMagic{"\xff\x06\0\0sNaPpY", 10};
/// The framing of snappy-java, which Kafka uses.
constexpr Bytes kXerialMagic{"\x82SNAPPY\0", 8};
constexpr Bytes kLz4Magic = "\x04\x22\x4d\x18";
constexpr Bytes kXzMagic{"\xfd\x37zXZ\0", 6};
/// Of the ._ file that macOS puts beside another.
constexpr Bytes kAppleDoubleMagic{"\0\5\x16\7\0", 5};

/// Whether the bytes start a frame of a writer's own notes, which zstd and LZ4 both pass over.
constexpr bool is_skippable_frame(Bytes bytes) {
  return bytes.size() >= 4 && (bytes[0] & 0xf0) == 0x50 && bytes.substr(1, 3) == "\x2a\x4d\x18";
}

/// Whether the signature is that of a compression.
bool starts_compressed(Bytes bytes);

/// What the magic number at the start says the bytes are, such as "a PNG image"; or nothing.
std::string_view name_by_signature(Bytes bytes);

// Protobuf's own notations in text. They spell no bytes, since they leave out the wire types.

/// The arrays of Google's web apps, where a field's number is its position.
bool looks_like_jspb(Bytes text);

/// name: "value", as protoc --decode and debug strings print.
bool looks_like_text_format(Bytes text);

}  // namespace pbdump
