#pragma once

#include <cstdint>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// CRC-32C, rotated and offset as TFRecord and framed snappy store it.
uint32_t masked_crc32c(Bytes bytes);

}  // namespace pbdump
