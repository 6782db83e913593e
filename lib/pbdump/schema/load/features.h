#pragma once

#include <google/protobuf/descriptor.h>

#include <optional>
#include <string>

namespace pbdump {

/// How a field behaves, whether its file says so by its syntax or by an edition's features.
/// libprotobuf's own answers are not to be used: it knows no editions, and is given such files as
/// proto2.
struct FieldFeatures {
  /// A singular field that is written even when it holds its default.
  bool has_presence = false;
  bool is_required = false;
  bool is_packed = false;
  /// A message that is written as a group.
  bool is_delimited = false;
  /// A delimited field that the text format names by its type, as it does a proto2 group.
  bool is_group_like = false;
  /// An enum field whose undeclared numbers are unknown fields.
  bool has_closed_enum = false;
  bool checks_utf8 = false;
};

FieldFeatures features_of(const google::protobuf::FieldDescriptor& field);
/// pb.enumvalue.json, which came with edition 2026. Its first field is the name.
constexpr int kEnumJsonOption = 998;
std::optional<std::string> json_name_of(const google::protobuf::EnumValueDescriptor& value);

/// Whether a message field and its type are named and placed as `group` declares them.
bool looks_like_a_group(const google::protobuf::FieldDescriptor& field);

}  // namespace pbdump
