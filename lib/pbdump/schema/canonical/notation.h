#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "pbdump/shape/shape.h"

namespace pbdump::canonical {

enum class Notation : uint8_t { Json, Text };

/// Which notation an input for `type` is in, or nothing if its start does not yet tell.
std::optional<Notation> notation_of(std::string_view start, const MessageShape& type);

}  // namespace pbdump::canonical
