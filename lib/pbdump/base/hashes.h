#pragma once

#include <cstdint>
#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// CRC-32C, rotated and offset as TFRecord and framed snappy store it.
uint32_t masked_crc32c(Bytes bytes);

/// The 16 bytes of RFC 1321's digest. The public library writes it, and links no other library.
std::string md5(Bytes bytes);

}  // namespace pbdump
