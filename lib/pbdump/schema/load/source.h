#pragma once

#include <string_view>

#include "pbdump/schema/load/proto_file.h"

namespace pbdump {

/// Fills in a file, which has its name and role, from .proto text of any syntax or edition. Of the
/// options it keeps only those that bear on data, so that no other needs its definition.
void parse_source(ProtoFile& file, std::string_view text);

}  // namespace pbdump
