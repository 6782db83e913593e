#include "pbdump/schema/load/feature_set.h"
#include "pbdump/schema/load/proto_file.h"
#include "pbdump/schema/load/source.h"

namespace pbdump {
namespace {

using FieldProto = pb::FieldDescriptorProto;

bool is_packable(const FieldProto& field) {
  return field.label() == FieldProto::LABEL_REPEATED && field.has_type() &&
         pb::FieldDescriptor::IsTypePackable(static_cast<pb::FieldDescriptor::Type>(field.type()));
}

void clear_code_options(FieldProto& field) {
  if (!field.has_options()) return;
  pb::FieldOptions& options = *field.mutable_options();
  options.clear_lazy();
  options.clear_unverified_lazy();
  options.clear_weak();
  const auto type = static_cast<pb::FieldDescriptor::Type>(field.type());
  const auto held_as = field.has_type() ? pb::FieldDescriptor::TypeToCppType(type)
                                        : pb::FieldDescriptor::CPPTYPE_MESSAGE;
  if (held_as != pb::FieldDescriptor::CPPTYPE_INT64 &&
      held_as != pb::FieldDescriptor::CPPTYPE_UINT64)
    options.clear_jstype();
  options.clear_uninterpreted_option();
}

enum class InMap : uint8_t { No, Yes };

void lower_field(FieldProto& field, const FeatureSet& outer, InMap in_map) {
  const FeatureSet features = outer.within(field.options());
  // Its oneof stays, and gives it presence.
  field.clear_proto3_optional();
  if (is_packable(field) && !field.options().has_packed())
    field.mutable_options()->set_packed(features.has(kPacked));
  if (in_map == InMap::Yes) return;
  if (features.has(kLegacyRequired) && field.label() == FieldProto::LABEL_OPTIONAL)
    field.set_label(FieldProto::LABEL_REQUIRED);
  if (features.has(kDelimited) && field.type() == FieldProto::TYPE_MESSAGE)
    field.set_type(FieldProto::TYPE_GROUP);
}

template <class Scope>
void lower_scope(Scope& scope, const FeatureSet& features) {
  for (FieldProto& extension : *scope.mutable_extension())
    lower_field(extension, features, InMap::No);
  for (pb::DescriptorProto& message : messages_in(scope)) {
    const FeatureSet inner = features.within(message.options());
    for (FieldProto& field : *message.mutable_field()) {
      const bool in_map = message.options().map_entry() || map_entry_of(message, field) != nullptr;
      lower_field(field, inner, in_map ? InMap::Yes : InMap::No);
    }
    lower_scope(message, inner);
  }
}

}  // namespace

void clear_code_options(pb::FileDescriptorProto& file) {
  if (file.has_options()) file.mutable_options()->clear_optimize_for();
  for (FieldProto& extension : *file.mutable_extension()) clear_code_options(extension);
  for_each_message(file, "", [](pb::DescriptorProto& message, const std::string&) {
    for (FieldProto& field : *message.mutable_field()) clear_code_options(field);
    for (FieldProto& extension : *message.mutable_extension()) clear_code_options(extension);
  });
}

void lower_to_proto2(pb::FileDescriptorProto& file) {
  const FeatureSet features = FeatureSet::of_file(file);
  features.write_to(*file.mutable_options());
  lower_scope(file, features);
  file.set_syntax("proto2");
}

}  // namespace pbdump
