#pragma once

#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// The 16 bytes of RFC 1321's digest. The public library writes it, and links no other library.
std::string md5(Bytes bytes);

}  // namespace pbdump
