#pragma once

#include <vector>

#include "pbdump/input/format.h"

namespace pbdump {

Formats formats_of(FormatKind kind);

/// Every format, kind by kind.
std::vector<const Format*> all_formats();

/// Null if there is none of that name.
const Format* find_format(std::string_view name);

/// The compression that HTTP, gRPC or a file calls `name`: also "br", "x-gzip". Null if unknown.
const Format* find_compression(std::string_view name);

}  // namespace pbdump
