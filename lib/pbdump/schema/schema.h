#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pbdump/record/record.h"
#include "pbdump/schema/load/descriptors.h"
#include "pbdump/shape/shape.h"

namespace google::protobuf {
class DescriptorPool;
}  // namespace google::protobuf

namespace pbdump {

/// A .proto file. Its name is a relative path that leads nowhere above where it starts.
struct ProtoText {
  std::string name;
  std::string text;
};

/// Message types and services, from .proto files and descriptors. The well-known types are always
/// there. Types go by their full names.
class Schema {
 public:
  /// Throws UsageError, with file, line and column, for a named file that does not load.
  Schema(const SchemaFiles& files, const Warn& warn);
  /// Of descriptors from an input. One that does not load is only a warning.
  static std::unique_ptr<Schema> of(const Descriptors& descriptors, const Warn& warn);
  ~Schema();

  /// The types that a whole message could be: those of the given files and their imports.
  const std::vector<std::string>& candidates() const;
  /// Whether those come from libraries alone, so that a message may well be none of them.
  bool is_library() const;
  /// Whether every type that its files name is there.
  bool is_whole() const;

  bool has_type(std::string_view full_name) const;
  /// Takes a full name, the end of one, or either in the wrong case. Throws UsageError.
  std::string find_type(std::string_view name) const;
  /// For a gRPC path, or nothing.
  std::string type_of_call(std::string_view method, Direction direction) const;

  /// The name of the file in which Confluent's index lists count, or nothing.
  std::string indexed_file() const;
  /// For an index list, or nothing.
  std::string type_at(std::span<const uint32_t> indexes) const;
  /// The index list of a type within its own file. That of the first is empty.
  std::vector<uint32_t> indexes_of(std::string_view type) const;

  void declare_types(Shapes& shapes) const;
  /// The files that were compiled, as source again.
  std::vector<ProtoText> print() const;

  const google::protobuf::DescriptorPool& pool() const;

 private:
  struct Parts;
  explicit Schema(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace pbdump
