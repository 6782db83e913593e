#include <google/protobuf/dynamic_message.h>
#include <google/protobuf/util/json_util.h>

#include <map>

#include "pbdump/base/pasted_text.h"
#include "pbdump/schema/load/feature_set.h"
#include "pbdump/schema/load/images.h"
#include "pbdump/schema/load/proto_file.h"

namespace pbdump {
namespace {

void add_typed_field(pb::DescriptorProto& message, std::string_view name, int number,
                     const std::string& type) {
  pb::FieldDescriptorProto& field = *message.add_field();
  field.set_name(std::string(name));
  field.set_number(number);
  field.set_label(pb::FieldDescriptorProto::LABEL_OPTIONAL);
  field.set_type_name(type);
}

void add_enum_value(pb::EnumDescriptorProto& type, const std::string& name, int number) {
  pb::EnumValueDescriptorProto& value = *type.add_value();
  value.set_name(name);
  value.set_number(number);
}

void add_feature_set(pb::FileDescriptorProto& file) {
  pb::DescriptorProto& set = *file.add_message_type();
  set.set_name("FeatureSet");
  pb::EnumDescriptorProto* values = nullptr;
  for (const NamedFeature& feature : named_features()) {
    const std::string type = std::string(feature.name) + "_value";
    if (values == nullptr || values->name() != type) {
      values = set.add_enum_type();
      values->set_name(type);
      add_typed_field(set, feature.name, static_cast<int>(feature.value.feature), type);
    }
    add_enum_value(*values, std::string(feature.value_name), feature.value.number);
  }
}

/// libprotobuf's descriptor.proto, with features added: the JSON would lose them otherwise.
pb::FileDescriptorProto descriptor_proto_with_editions() {
  pb::FileDescriptorProto file;
  pb::FileDescriptorSet::descriptor()->file()->CopyTo(&file);
  const std::map<std::string, int> features_field{
      {"FileOptions", kFeaturesField<pb::FileOptions>},
      {"MessageOptions", kFeaturesField<pb::MessageOptions>},
      {"FieldOptions", kFeaturesField<pb::FieldOptions>},
      {"EnumOptions", kFeaturesField<pb::EnumOptions>}};
  for (pb::DescriptorProto& message : *file.mutable_message_type()) {
    if (const auto found = features_field.find(message.name()); found != features_field.end())
      add_typed_field(message, "features", found->second, "FeatureSet");
  }
  add_feature_set(file);
  return file;
}

}  // namespace

std::string set_of_json_image(std::string_view json) {
  json = trim(without_byte_order_mark(json));
  if (!json.starts_with('{') || !contains(json, "\"file\"")) return {};
  pb::DescriptorPool pool;
  if (pool.BuildFile(descriptor_proto_with_editions()) == nullptr) return {};
  pb::DynamicMessageFactory factory;
  const std::unique_ptr<pb::Message> set(
      factory.GetPrototype(pool.FindMessageTypeByName("google.protobuf.FileDescriptorSet"))->New());
  pb::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  if (!pb::util::JsonStringToMessage(std::string(json), set.get(), options).ok()) return {};
  return set->SerializePartialAsString();
}

}  // namespace pbdump
