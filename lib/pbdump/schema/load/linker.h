#pragma once

#include <set>
#include <string>

#include "pbdump/schema/load/proto_file.h"

namespace pbdump {

/// What files ask for and the schema lacks.
struct Lacking {
  std::set<std::string> sources;   ///< Imports of .proto files.
  std::set<std::string> compiled;  ///< Imports of descriptors, or types where those list none.
};

/// Builds the files in the pool, and sets either `built` or `errors` in each. Types are found by
/// their names alone, so file names and lists of imports may be wrong. A message type that is
/// lacking becomes a placeholder, and an enum an int32.
Lacking link_files(ProtoFiles& files, pb::DescriptorPool& pool);

}  // namespace pbdump
