#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pbdump/message/record.h"
#include "pbdump/shape/shape.h"

namespace google::protobuf {
class Descriptor;
class DescriptorPool;
class Message;
}  // namespace google::protobuf

namespace pbdump {

struct SchemaFiles {
  std::vector<std::string> protos;
  std::vector<std::string> include_dirs;
  std::vector<std::string> descriptor_sets;
};

using Warn = std::function<void(const std::string&)>;

/// Message types and services, from .proto files and descriptor sets. The well-known types are
/// always there. Types go by their full names.
class Schema {
 public:
  /// Throws UsageError, with file, line and column, for a schema that does not load.
  Schema(const SchemaFiles& files, const Warn& warn);
  ~Schema();

  /// The types that a whole message could be: those of the given files and their imports.
  const std::vector<std::string>& candidates() const;
  /// Takes a full name, the end of one, or either in the wrong case. Throws UsageError.
  std::string find_type(std::string_view name) const;
  /// For a gRPC path, or nothing.
  std::string type_of_call(std::string_view method, Direction direction) const;
  /// For a Confluent index list, which counts in the first file, or nothing.
  std::string type_at(std::span<const uint32_t> indexes) const;

  void declare_types(Shapes& shapes) const;

  /// An empty message, or null for a type that the schema lacks.
  std::unique_ptr<google::protobuf::Message> new_message(std::string_view type) const;
  const google::protobuf::DescriptorPool& pool() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// libprotobuf recurses, so whatever --max-depth says, it is given no deeper message than this.
constexpr size_t kMaxReflectionDepth = 500;

}  // namespace pbdump
