#pragma once

#include <memory>

#include "pbdump/input/source.h"
#include "pbdump/message/limits.h"

namespace pbdump {

/// One source for each library. Each reads on through members that follow one another.

constexpr Bytes kGzipMagic = "\x1f\x8b\x08";
constexpr Bytes kZstdMagic = "\x28\xb5\x2f\xfd";
constexpr Bytes kSnappyMagic{"\xff\x06\0\0sNaPpY", 10};
/// The framing of snappy-java, which Kafka uses.
constexpr Bytes kXerialMagic{"\x82SNAPPY\0", 8};

std::unique_ptr<Source> inflating(Source& compressed, bool gzip);
std::unique_ptr<Source> unzstding(Source& compressed);
std::unique_ptr<Source> unsnapping(Source& compressed, const Limits& limits);

}  // namespace pbdump
