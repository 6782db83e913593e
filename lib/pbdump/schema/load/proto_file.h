#pragma once

#include <google/protobuf/compiler/parser.h>
#include <google/protobuf/descriptor.pb.h>

#include <deque>
#include <memory>
#include <string>
#include <vector>

namespace pbdump {

namespace pb = google::protobuf;

enum class Provenance : uint8_t { Source, Compiled, BuiltIn };

/// Why a file is in a schema.
enum class FileRole : uint8_t {
  Named,    ///< The user gave it, or a file that imports it. It must load.
  Found,    ///< In a directory, a program or the input. If it does not load, that is a warning.
  Library,  ///< As Found, but it is not known to have anything to do with the input.
};

/// One file of a schema, on its way from text or a descriptor into a pool.
struct ProtoFile {
  struct Import {
    std::string name;
    ProtoFile* file = nullptr;
    bool is_public = false;
  };

  /// Takes the imports from `proto`.
  void list_imports();
  /// Lines and columns count from 0, as libprotobuf's do. A negative line is no place.
  void fail(int line, int column, const std::string& cause);
  /// `element` is a part of `proto`.
  void fail(const pb::Message* element, pb::DescriptorPool::ErrorCollector::ErrorLocation part,
            const std::string& cause);
  bool has_failed() const { return !errors.empty(); }

  /// The name is the path of a source file.
  pb::FileDescriptorProto proto;
  Provenance provenance = Provenance::Compiled;
  FileRole role = FileRole::Found;
  std::vector<Import> imports;
  std::unique_ptr<pb::compiler::SourceLocationTable> places;
  std::vector<std::string> errors;
  std::vector<std::string> warnings;

  /// What the file said before it was lowered.
  std::string syntax;
  /// The full names of the messages at its top, with those that it leaves to an earlier file.
  std::vector<std::string> messages;
  const pb::FileDescriptor* built = nullptr;
};

/// A deque, since files point to each other.
using ProtoFiles = std::deque<ProtoFile>;

/// Calls `visit(message, full_name)` for each message within a file or a message, outer ones first.
/// Both parsers bound the depth.
template <class Scope, class Visit>
void for_each_message(Scope& scope, const std::string& scope_name, const Visit& visit);

inline std::string qualified(const std::string& scope, const std::string& name) {
  return scope.empty() ? name : scope + "." + name;
}

inline auto& messages_in(pb::FileDescriptorProto& file) { return *file.mutable_message_type(); }
inline auto& messages_in(pb::DescriptorProto& message) { return *message.mutable_nested_type(); }

template <class Scope, class Visit>
void for_each_message(Scope& scope, const std::string& scope_name, const Visit& visit) {
  for (pb::DescriptorProto& message : messages_in(scope)) {
    const std::string name = qualified(scope_name, message.name());
    visit(message, name);
    for_each_message(message, name, visit);
  }
}

/// The entry type of a map field of `message`, or null.
pb::DescriptorProto* map_entry_of(pb::DescriptorProto& message,
                                  const pb::FieldDescriptorProto& field);

/// The key in ProtoJSON of a field that has no json_name option.
std::string default_json_name(const std::string& name);

/// What follows the last dot.
inline std::string_view last_name(std::string_view name) {
  return name.substr(name.rfind('.') + 1);
}

}  // namespace pbdump
