#pragma once

#include "pbdump/schema/load/descriptors.h"
#include "pbdump/schema/load/proto_file.h"

namespace pbdump {

struct GatheredFiles {
  /// What was given comes first, in its order, and then what that imports.
  ProtoFiles files;
  /// The one that the user gave first, unless that was a collection.
  const ProtoFile* main_file = nullptr;
};

/// Reads and parses what the user gave, and the imports that are on disk. Throws UsageError for a
/// path that holds no schema.
GatheredFiles gather_files(const SchemaFiles& given, const Warn& warn);

}  // namespace pbdump
