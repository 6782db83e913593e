#pragma once

#include <google/protobuf/compiler/importer.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/descriptor_database.h>

#include "pbdump/schema/schema.h"

namespace pbdump {

namespace pb = google::protobuf;

/// Builds a descriptor pool from the files that the user gave.
class SchemaLoader : private pb::compiler::MultiFileErrorCollector {
 public:
  SchemaLoader(const SchemaFiles& files, const Warn& warn);

  const pb::DescriptorPool& pool() const { return pool_; }
  /// The given files, then their imports, then the well-known types.
  const std::vector<const pb::FileDescriptor*>& files() const { return files_; }

 private:
  void AddError(const std::string& file, int line, int column, const std::string& message) override;

  std::vector<std::string> map_protos(const SchemaFiles& files);
  void add_descriptor_sets(const SchemaFiles& files, std::vector<std::string>& names,
                           const Warn& warn);
  void load(const std::string& name);

  pb::compiler::DiskSourceTree disk_;
  pb::SimpleDescriptorDatabase sets_;
  pb::DescriptorPoolDatabase built_in_{*pb::DescriptorPool::generated_pool()};
  pb::MergedDescriptorDatabase compiled_{&sets_, &built_in_};
  pb::compiler::SourceTreeDescriptorDatabase sources_{&disk_, &compiled_};
  pb::DescriptorPool pool_{&sources_, sources_.GetValidationErrorCollector()};
  std::vector<const pb::FileDescriptor*> files_;
  std::vector<std::string> errors_;
  std::string advice_;
};

}  // namespace pbdump
