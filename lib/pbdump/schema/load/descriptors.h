#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "pbdump/base/limits.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Each is the bytes of a google.protobuf.FileDescriptorProto, and is unchecked.
using Descriptors = std::vector<std::string>;

/// The descriptors that a capture or a recording carries, or nothing if the bytes are neither.
/// Those are read a layer above this one.
using RecordingReader = std::function<std::optional<Descriptors>(Bytes)>;

/// The files of a FileDescriptorSet or a buf image, in binary or JSON, and perhaps compressed. None
/// if the bytes are something else.
Descriptors descriptors_of_set(Bytes bytes, const Limits& limits);

/// Those of a recording, or else those that are compiled into a program.
Descriptors descriptors_within(Bytes bytes, const Limits& limits, const RecordingReader& recording);

/// A FileDescriptorSet as protoc --include_imports writes one: each file as it was found, after its
/// imports. Of two with one name, the first is kept. `lacking` gets the imports that are not there.
std::string set_of_descriptors(const Descriptors& descriptors, std::vector<std::string>& lacking);

struct SchemaFiles {
  /// .proto files, directories of them, and files that hold descriptors.
  std::vector<std::string> protos;
  std::vector<std::string> include_dirs = {};
  std::vector<std::string> descriptor_sets = {};
  /// As `protos`, but always at hand, and so not known to have anything to do with the input.
  std::vector<std::string> libraries = {};
  RecordingReader read_recording = {};

  bool names_any() const { return !protos.empty() || !descriptor_sets.empty(); }
};

using Warn = std::function<void(const std::string&)>;

}  // namespace pbdump
