#pragma once

#include <vector>

#include "pbdump/input/format.h"
#include "pbdump/record/frame.h"

namespace pbdump {

/// In the order in which they are asked.
Formats formats_of(FormatKind kind);

/// The framings are rows of record/framing/, and input/framing/ makes formats of them.
Formats framing_formats();

/// Every format, kind by kind.
std::vector<const Format*> all_formats();

/// Null if there is none of that name.
const Format* find_format(std::string_view name);

const Format& format_of(Framing framing);
/// Of a format of that kind.
Framing framing_of(const Format& format);

/// The compression that HTTP, gRPC or a file calls `name`: also "br", "x-gzip". Null if unknown.
const Format* find_compression(std::string_view name);

}  // namespace pbdump
