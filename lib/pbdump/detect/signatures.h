#pragma once

#include <string_view>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// What the magic number at the start says the bytes are, such as "a PNG image"; or nothing.
std::string_view name_by_signature(Bytes bytes);

}  // namespace pbdump
