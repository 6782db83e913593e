#include <google/protobuf/api.pb.h>
#include <google/protobuf/duration.pb.h>
#include <google/protobuf/empty.pb.h>
#include <google/protobuf/field_mask.pb.h>
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/timestamp.pb.h>
#include <google/protobuf/wrappers.pb.h>

#include <algorithm>
#include <set>

#include "pbdump/base/strings.h"
#include "pbdump/schema/load/images.h"
#include "pbdump/schema/load/source.h"

namespace pbdump {
namespace {

/// Every member's full name repeats that of its scope. protoc allows a package no more than this.
constexpr size_t kLongestScope = 511;
/// Each field may be compared with each nested type of its message.
constexpr int kMostNestedTypes = 4096;

/// Its descriptor is in libprotoc, which is not linked.
constexpr std::string_view kPluginFile = "google/protobuf/compiler/plugin.proto";
constexpr std::string_view kPluginTypes = R"(
  syntax = "proto2"; package google.protobuf.compiler; import "google/protobuf/descriptor.proto";
  message Version {
    optional int32 major = 1; optional int32 minor = 2; optional int32 patch = 3;
    optional string suffix = 4;
  }
  message CodeGeneratorRequest {
    repeated string file_to_generate = 1; optional string parameter = 2;
    optional Version compiler_version = 3; repeated FileDescriptorProto proto_file = 15;
    repeated FileDescriptorProto source_file_descriptors = 17;
  }
  message CodeGeneratorResponse {
    enum Feature { FEATURE_NONE = 0; FEATURE_PROTO3_OPTIONAL = 1; FEATURE_SUPPORTS_EDITIONS = 2; }
    message File {
      optional string name = 1; optional string insertion_point = 2; optional string content = 15;
      optional GeneratedCodeInfo generated_code_info = 16;
    }
    optional string error = 1; optional uint64 supported_features = 2;
    optional int32 minimum_edition = 3; optional int32 maximum_edition = 4; repeated File file = 15;
  })";

bool is_oversized(const pb::DescriptorProto& message, size_t outer_name_size) {
  const size_t name_size = outer_name_size + 1 + message.name().size();
  if (name_size > kLongestScope || message.nested_type_size() > kMostNestedTypes) return true;
  return std::any_of(message.nested_type().begin(), message.nested_type().end(),
                     [&](const auto& nested) { return is_oversized(nested, name_size); });
}

/// Whether loading it would cost far more than its size suggests.
bool is_oversized(const pb::FileDescriptorProto& file) {
  const size_t package_size = file.package().size();
  for (const pb::ServiceDescriptorProto& service : file.service()) {
    if (package_size + service.name().size() > kLongestScope) return true;
  }
  return package_size > kLongestScope ||
         std::any_of(file.message_type().begin(), file.message_type().end(),
                     [&](const auto& message) { return is_oversized(message, package_size); });
}

/// It stays within any directory that it is put under, and needs no escape in an import.
std::string plain_path(std::string_view name) {
  std::vector<std::string> steps;
  for (const std::string_view step : split(name, '/')) {
    if (step.empty() || step == "." || step == "..") continue;
    std::string& plain = steps.emplace_back(step);
    std::replace_if(
        plain.begin(), plain.end(), [](char c) { return !is_alnum(c) && !is_one_of(c, "._-+@"); },
        '_');
    if (plain.starts_with('.')) plain[0] = '_';
  }
  std::string path = steps.empty() ? "unnamed" : join(steps, "/");
  return path.ends_with(".proto") ? path : path + ".proto";
}

/// Some libraries write every member of a descriptor, with an empty value for one that is absent.
void clear_empty_members(pb::FieldDescriptorProto& field) {
  if (field.extendee().empty()) field.clear_extendee();
  if (field.type_name().empty()) field.clear_type_name();
  if (field.json_name().empty()) field.clear_json_name();
  if (field.default_value().empty()) field.clear_default_value();
}

void mend_message(pb::DescriptorProto& message) {
  for (pb::FieldDescriptorProto& extension : *message.mutable_extension())
    clear_empty_members(extension);
  for (pb::FieldDescriptorProto& field : *message.mutable_field()) {
    clear_empty_members(field);
    if (message.oneof_decl().empty()) field.clear_oneof_index();
    pb::DescriptorProto* const entry = map_entry_of(message, field);
    if (entry == nullptr) continue;
    // The underscore makes the first letter a capital.
    entry->set_name(default_json_name("_" + field.name()) + "Entry");
    field.set_type_name(entry->name());
  }
}

std::string_view base_name(std::string_view path) { return path.substr(path.rfind('/') + 1); }

}  // namespace

void add_compiled(ProtoFiles& files, const Descriptors& descriptors, FileRole role) {
  std::set<std::string_view> seen;
  for (const std::string& bytes : descriptors) {
    if (!seen.insert(bytes).second) continue;
    ProtoFile& file = files.emplace_back();
    file.role = role;
    const bool parses = file.proto.ParsePartialFromString(bytes);
    file.proto.set_name(plain_path(file.proto.name()));
    if (!parses) {
      file.fail(-1, 0, "its descriptor is damaged");
      continue;
    }
    if (is_oversized(file.proto)) {
      file.fail(-1, 0, "it has too long a name, or too many types in one message");
      continue;
    }
    const std::unique_ptr<pb::SourceCodeInfo> unused(file.proto.release_source_code_info());
    for (std::string& name : *file.proto.mutable_dependency()) name = plain_path(name);
    file.list_imports();
    for (pb::FieldDescriptorProto& extension : *file.proto.mutable_extension())
      clear_empty_members(extension);
    for_each_message(file.proto, "", [](pb::DescriptorProto& message, const std::string&) {
      mend_message(message);
    });
  }
}

void add_built_in(ProtoFiles& files) {
  std::set<std::string, std::less<>> present;
  for (const ProtoFile& file : files) {
    if (file.proto.package() == "google.protobuf" && !file.has_failed())
      present.emplace(base_name(file.proto.name()));
  }
  // Naming the classes also links their descriptors in.
  for (const pb::Descriptor* type :
       {pb::Any::descriptor(), pb::Api::descriptor(), pb::Duration::descriptor(),
        pb::Empty::descriptor(), pb::FieldMask::descriptor(), pb::Struct::descriptor(),
        pb::Timestamp::descriptor(), pb::BoolValue::descriptor(),
        pb::FileDescriptorSet::descriptor(), pb::SourceContext::descriptor(),
        pb::Type::descriptor()}) {
    if (present.contains(base_name(type->file()->name()))) continue;
    ProtoFile& file = files.emplace_back();
    file.provenance = Provenance::BuiltIn;
    type->file()->CopyTo(&file.proto);
    file.list_imports();
  }
  const auto wants_plugin = [](const ProtoFile& file) {
    return std::ranges::any_of(file.imports, [](const auto& import) {
      return import.name == kPluginFile && import.file == nullptr;
    });
  };
  const auto is_plugin = [](const ProtoFile& file) { return file.proto.name() == kPluginFile; };
  if (std::ranges::none_of(files, wants_plugin) || std::ranges::any_of(files, is_plugin)) return;
  ProtoFile& plugin = files.emplace_back();
  plugin.proto.set_name(std::string(kPluginFile));
  parse_source(plugin, kPluginTypes);
  plugin.provenance = Provenance::BuiltIn;
}

}  // namespace pbdump
