#pragma once

#include "pbdump/schema/load/descriptors.h"
#include "pbdump/schema/load/proto_file.h"

namespace pbdump {

/// Adds a file for each distinct descriptor. Its name is made a plain relative path, and what
/// libraries other than protoc get wrong in their descriptors is mended.
void add_compiled(ProtoFiles& files, const Descriptors& descriptors, FileRole role);

/// Adds the well-known files, but for those that are there already.
void add_built_in(ProtoFiles& files);

}  // namespace pbdump
