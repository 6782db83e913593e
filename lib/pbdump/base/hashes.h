#pragma once

#include <cstdint>
#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump {

uint32_t crc32c(Bytes bytes);
/// The same, rotated and offset as TFRecord, LevelDB and framed snappy store it.
uint32_t masked_crc32c(Bytes bytes);

/// The 16 bytes of RFC 1321's digest. The public library writes it, and links no other library.
std::string md5(Bytes bytes);

}  // namespace pbdump
