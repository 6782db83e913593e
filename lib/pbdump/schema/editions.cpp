#include "pbdump/schema/editions.h"

#include <algorithm>
#include <array>
#include <set>
#include <string>

#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

namespace pb = google::protobuf;
using FieldProto = pb::FieldDescriptorProto;

/// A google.protobuf.FeatureSet, which this libprotobuf holds only as unknown fields.
class Features {
 public:
  /// These, overlaid with those in field `number` of some options.
  Features within(const pb::Message& options, uint32_t number) const {
    Features merged = *this;
    const std::string bytes = options.SerializePartialAsString();
    for (wire::Reader option(bytes); option.next();) {
      if (option.token().number != number || option.token().type != wire::WireType::Len) continue;
      for (wire::Reader feature(option.token().payload()); feature.next();) {
        if (feature.token().number < values_.size())
          merged.values_[feature.token().number] = feature.token().value;
      }
    }
    return merged;
  }

  bool implicit() const { return values_[1] == 2; }
  bool required() const { return values_[1] == 3; }
  bool closed_enum() const { return values_[2] == 2; }
  bool packed() const { return values_[3] == 1; }
  bool allows_any_bytes() const { return values_[4] == 3; }
  bool delimited() const { return values_[5] == 2; }

 private:
  /// By field number. The defaults are the same in editions 2023 and 2024.
  std::array<uint64_t, 6> values_{0, 1, 1, 1, 2, 1};
};

// Where each kind of options has its features.
constexpr uint32_t kOfFile = 50, kOfMessage = 12, kOfField = 21, kOfEnum = 7;

bool is_packable(const FieldProto& field) {
  return field.label() == FieldProto::LABEL_REPEATED && field.type() != FieldProto::TYPE_STRING &&
         field.type() != FieldProto::TYPE_BYTES && field.type() != FieldProto::TYPE_MESSAGE &&
         field.type() != FieldProto::TYPE_GROUP;
}

class Lowering {
 public:
  void lower(pb::FileDescriptorProto& file, bool imports_closed_enum) {
    from_proto3_ = file.syntax() == "proto3";
    needs_proto2_ = imports_closed_enum;
    const Features features = Features().within(file.options(), kOfFile);
    lower_scope(file, features);
    for (pb::DescriptorProto& message : *file.mutable_message_type())
      lower_message(message, features);
    file.set_syntax(needs_proto2_ ? "proto2" : "proto3");
    if (needs_proto2_) return;
    // proto3 spells explicit presence as a oneof of one field.
    for (const auto& [message, field] : explicit_) {
      field->set_proto3_optional(true);
      field->set_oneof_index(message->oneof_decl_size());
      message->add_oneof_decl()->set_name("_" + field->name());
    }
  }

  bool has_closed_enum() const { return needs_proto2_ && has_enum_; }

 private:
  template <class Scope>
  void lower_scope(Scope& scope, const Features& features) {
    for (const pb::EnumDescriptorProto& type : scope.enum_type()) {
      has_enum_ = true;
      needs_proto2_ |= features.within(type.options(), kOfEnum).closed_enum();
    }
    for (FieldProto& extension : *scope.mutable_extension()) {
      needs_proto2_ |= !extension.extendee().starts_with(".google.protobuf.");
      lower_field(extension, features, nullptr);
    }
  }

  void lower_message(pb::DescriptorProto& message, const Features& outer) {
    const Features features = outer.within(message.options(), kOfMessage);
    needs_proto2_ |= !message.extension_range().empty();
    lower_scope(message, features);
    for (FieldProto& field : *message.mutable_field()) lower_field(field, features, &message);
    for (pb::DescriptorProto& nested : *message.mutable_nested_type())
      lower_message(nested, features);
  }

  void lower_field(FieldProto& field, const Features& outer, pb::DescriptorProto* message) {
    const Features features = outer.within(field.options(), kOfField);
    if (is_packable(field) && !field.options().has_packed())
      field.mutable_options()->set_packed(features.packed());
    if (from_proto3_) return field.clear_proto3_optional();
    const bool in_map =
        message != nullptr && (message->options().map_entry() || is_map_of(*message, field));
    if (features.required() && field.label() == FieldProto::LABEL_OPTIONAL)
      field.set_label(FieldProto::LABEL_REQUIRED);
    if (features.delimited() && field.type() == FieldProto::TYPE_MESSAGE && !in_map)
      field.set_type(FieldProto::TYPE_GROUP);
    needs_proto2_ |= field.label() == FieldProto::LABEL_REQUIRED ||
                     field.type() == FieldProto::TYPE_GROUP || field.has_default_value();
    needs_proto2_ |= field.type() == FieldProto::TYPE_STRING && features.allows_any_bytes();
    const bool plain = field.label() == FieldProto::LABEL_OPTIONAL &&
                       field.type() != FieldProto::TYPE_MESSAGE && !field.has_oneof_index();
    if (plain && message != nullptr && !in_map && !features.implicit())
      explicit_.emplace_back(message, &field);
  }

  static bool is_map_of(const pb::DescriptorProto& message, const FieldProto& field) {
    return std::any_of(message.nested_type().begin(), message.nested_type().end(),
                       [&](const pb::DescriptorProto& nested) {
                         return nested.options().map_entry() &&
                                field.type_name().ends_with("." + nested.name());
                       });
  }

  bool from_proto3_ = false;
  bool needs_proto2_ = false;
  bool has_enum_ = false;
  std::vector<std::pair<pb::DescriptorProto*, FieldProto*>> explicit_;
};

bool declares_enum(const pb::DescriptorProto& message) {
  return !message.enum_type().empty() ||
         std::any_of(message.nested_type().begin(), message.nested_type().end(), declares_enum);
}

}  // namespace

void lower_editions(pb::FileDescriptorSet& set) {
  // A proto3 file may not use a proto2 enum, so a file that imports one becomes proto2 as well.
  std::set<std::string> lowered, closed;
  for (pb::FileDescriptorProto& file : *set.mutable_file()) {
    const auto imports = [&](const std::set<std::string>& names) {
      return std::any_of(file.dependency().begin(), file.dependency().end(),
                         [&](const std::string& name) { return names.contains(name); });
    };
    if (file.syntax() == "editions" || (file.syntax() == "proto3" && imports(lowered))) {
      Lowering lowering;
      lowering.lower(file, imports(closed) || imports(lowered));
      if (lowering.has_closed_enum()) lowered.insert(file.name());
    } else if (file.syntax() != "proto3" && !file.name().starts_with("google/protobuf/") &&
               (!file.enum_type().empty() ||
                std::any_of(file.message_type().begin(), file.message_type().end(),
                            declares_enum))) {
      closed.insert(file.name());
    }
  }
}

}  // namespace pbdump
