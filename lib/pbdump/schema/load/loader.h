#pragma once

#include <google/protobuf/descriptor.h>

#include <set>
#include <string>
#include <vector>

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

/// What files ask for and the schema lacks.
struct Lacking {
  std::set<std::string> sources;   ///< Imports of .proto files.
  std::set<std::string> compiled;  ///< Imports of descriptors, or types where those list none.
};

/// Builds the files in the pool, and sets either `built` or `errors` in each. Types are found by
/// their names alone, so file names and lists of imports may be wrong. A message type that is
/// lacking becomes a placeholder, and an enum an int32.
Lacking link_files(ProtoFiles& files, pb::DescriptorPool& pool);

struct LoadedFile {
  const pb::FileDescriptor* descriptor;
  Provenance provenance;
  FileRole role;
  std::string syntax;                 ///< Before it was lowered.
  std::vector<std::string> messages;  ///< As ProtoFile has them.
};

/// A descriptor pool, and how each file came to be in it.
class SchemaLoader {
 public:
  SchemaLoader(const SchemaFiles& given, const Warn& warn);
  SchemaLoader(const Descriptors& descriptors, const Warn& warn);

  const pb::DescriptorPool& pool() const { return pool_; }
  /// The given files, then their imports, then the well-known types.
  const std::vector<LoadedFile>& files() const { return files_; }
  /// The one that the user gave first, unless that was a collection.
  const pb::FileDescriptor* main_file() const { return main_file_; }
  bool is_whole() const { return is_whole_; }

 private:
  void load(ProtoFiles& files, std::string_view advice_on_compiled, const Warn& warn);

  pb::DescriptorPool pool_;
  std::vector<LoadedFile> files_;
  const pb::FileDescriptor* main_file_ = nullptr;
  bool is_whole_ = true;
};

}  // namespace pbdump
