#pragma once

#include <string>
#include <string_view>

#include "pbdump/base/limits.h"
#include "pbdump/schema/load/descriptors.h"
#include "pbdump/schema/load/proto_file.h"

/// The forms in which descriptors are found.
namespace pbdump {

/// Adds a file for each distinct descriptor. Its name is made a plain relative path, and what
/// libraries other than protoc get wrong in their descriptors is mended.
void add_compiled(ProtoFiles& files, const Descriptors& descriptors, FileRole role);

/// Adds the well-known files, but for those that are there already.
void add_built_in(ProtoFiles& files);

/// The descriptors that generated code has put in a program, a library or a module: as they are
/// (C++, Go, .pyc), gzipped (older Go), as a bytes literal (_pb2.py), in a Java class, or in base64
/// (C#, protobuf-es). The work is linear.
Descriptors find_embedded(Bytes program, const Limits& limits);

/// The string constants of a class as bytes, with a zero between those that are not parts of one.
std::string strings_of_java_class(Bytes file);

/// The binary form of a FileDescriptorSet in JSON, as `buf build -o x.json` writes one; or nothing.
std::string set_of_json_image(std::string_view json);

}  // namespace pbdump
