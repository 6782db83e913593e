#include "pbdump/schema/load/features.h"

#include "pbdump/base/strings.h"
#include "pbdump/schema/load/feature_set.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

namespace pb = google::protobuf;

/// A file that was lowered to proto2 states all its features in its options.
FeatureSet features_in(const pb::FileDescriptor& file, const pb::Descriptor* scope) {
  if (scope != nullptr) return features_in(file, scope->containing_type()).within(scope->options());
  if (file.syntax() == pb::FileDescriptor::SYNTAX_PROTO3) return FeatureSet::of_proto3();
  return FeatureSet::of_proto2().within(file.options());
}

const pb::Descriptor* scope_of(const pb::FieldDescriptor& field) {
  return field.is_extension() ? field.extension_scope() : field.containing_type();
}

bool was_lowered(const pb::FileDescriptor& file) {
  return FeatureSet().within(file.options()) != FeatureSet();
}

bool is_closed(const pb::EnumDescriptor& type) {
  return features_in(*type.file(), type.containing_type()).within(type.options()).has(kClosedEnum);
}

}  // namespace

std::optional<std::string> json_name_of(const pb::EnumValueDescriptor& value) {
  const pb::UnknownFieldSet& options = value.options().unknown_fields();
  for (int i = 0; i < options.field_count(); ++i) {
    const pb::UnknownField& option = options.field(i);
    if (option.number() != kEnumJsonOption ||
        option.type() != pb::UnknownField::TYPE_LENGTH_DELIMITED)
      continue;
    if (wire::Reader json(option.length_delimited()); json.next(1, wire::WireType::Len))
      return std::string(json.get_bytes());
  }
  return std::nullopt;
}

bool looks_like_a_group(const pb::FieldDescriptor& field) {
  const pb::Descriptor& type = *field.message_type();
  return field.name() == lower(type.name()) && type.file() == field.file() &&
         type.containing_type() == scope_of(field);
}

FieldFeatures features_of(const pb::FieldDescriptor& field) {
  const FeatureSet set = features_in(*field.file(), scope_of(field)).within(field.options());
  const bool always_has_presence = field.message_type() != nullptr || field.is_extension() ||
                                   field.containing_oneof() != nullptr;
  FieldFeatures features;
  features.has_presence =
      !field.is_repeated() && (always_has_presence || !set.has(kImplicitPresence));
  // The loader has put these three in the terms of proto2.
  features.is_required = field.is_required();
  features.is_packed = field.is_packed();
  features.is_delimited = field.type() == pb::FieldDescriptor::TYPE_GROUP;
  features.is_group_like =
      features.is_delimited && (!was_lowered(*field.file()) || looks_like_a_group(field));
  features.has_closed_enum = field.enum_type() != nullptr && is_closed(*field.enum_type());
  features.checks_utf8 = field.type() == pb::FieldDescriptor::TYPE_STRING && set.has(kVerifyUtf8);
  return features;
}

}  // namespace pbdump
