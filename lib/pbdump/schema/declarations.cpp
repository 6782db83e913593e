#include "pbdump/schema/declarations.h"

#include <google/protobuf/descriptor.pb.h>

#include <map>

#include "pbdump/base/escape.h"
#include "pbdump/schema/canonical/well_known.h"
#include "pbdump/schema/load/features.h"

namespace pbdump {
namespace {

namespace pb = google::protobuf;

std::string type_name_of(const pb::FieldDescriptor& field) {
  if (field.is_map()) {
    return "map<" + type_name_of(*field.message_type()->map_key()) + ", " +
           type_name_of(*field.message_type()->map_value()) + ">";
  }
  if (field.message_type() != nullptr) return field.message_type()->name();
  return field.enum_type() != nullptr ? field.enum_type()->name() : field.type_name();
}

WellKnown well_known_kind(const std::string& name) {
  if (name == "google.protobuf.Any") return WellKnown::Any;
  if (name == "google.protobuf.Timestamp") return WellKnown::Timestamp;
  return name == "google.protobuf.Duration" ? WellKnown::Duration : WellKnown::No;
}

Type type_of(const pb::FieldDescriptor& field) {
  return parse_type(field.type_name()).value_or(Type::Bytes);
}

void name_field(Declaration& declaration, const pb::FieldDescriptor& field,
                const FieldFeatures& features, bool shares_json_name) {
  declaration.name = field.is_extension() ? "[" + field.full_name() + "]" : field.name();
  declaration.type_name = type_name_of(field);
  declaration.json_name =
      field.is_extension() || shares_json_name ? declaration.name : field.json_name();
  declaration.json_key = quote(repair_utf8(declaration.json_name));
  declaration.text_name = declaration.name;
  if (field.is_extension()) {
    // An item of a MessageSet goes by its type's name.
    declaration.text_name = "[" + field.PrintableNameForExtension() + "]";
  } else if (features.is_group_like) {
    declaration.text_name = field.message_type()->name();
  }
}

/// The option alone does not say so: it is checked only where a field uses the type.
bool has_entry_fields(const pb::Descriptor& type) {
  const pb::FieldDescriptor* const key = type.FindFieldByNumber(kMapKey);
  const pb::FieldDescriptor* const value = type.FindFieldByNumber(kMapValue);
  return type.options().map_entry() && type.field_count() == 2 && key != nullptr &&
         value != nullptr && !key->is_repeated() && key->message_type() == nullptr &&
         !value->is_repeated() &&
         (value->message_type() == nullptr || !value->message_type()->options().map_entry());
}

class Declarer {
 public:
  explicit Declarer(Shapes& shapes) : shapes_(shapes) {}

  void declare(const pb::Descriptor& type) {
    MessageShape& shape = shapes_.named(type.full_name());
    shape.well_known = well_known_kind(type.full_name());
    shape.is_map_entry = has_entry_fields(type);
    shape.is_message_set = type.options().message_set_wire_format();
    shape.slot_count = static_cast<uint32_t>(type.oneof_decl_count());
    shape.required.clear();
    shape.reserved_names.clear();
    for (int i = 0; i < type.reserved_name_count(); ++i)
      shape.reserved_names.push_back(type.reserved_name(i));
    std::vector<const pb::FieldDescriptor*> fields;
    if (type.extension_range_count() > 0) type.file()->pool()->FindAllExtensions(&type, &fields);
    for (int i = 0; i < type.field_count(); ++i) fields.push_back(type.field(i));
    json_names_.clear();
    for (const pb::FieldDescriptor* field : fields)
      ++json_names_[field->is_extension() ? "" : field->json_name()];
    for (const pb::FieldDescriptor* field : fields) declare(shape, *field);
    shape.json_form = canonical::json_form_of(shape);
  }

 private:
  struct Enum {
    std::shared_ptr<EnumNames> names = std::make_shared<EnumNames>();
    std::shared_ptr<EnumType> type = std::make_shared<EnumType>();
  };

  void declare(MessageShape& shape, const pb::FieldDescriptor& field) {
    Declaration declaration;
    declaration.type = type_of(field);
    declaration.repeated = field.is_repeated();
    declaration.is_map = field.is_map() && has_entry_fields(*field.message_type());
    const FieldFeatures features = features_of(field);
    // An entry of a map is written with its key and its value, whatever they are.
    declaration.has_presence = features.has_presence || shape.is_map_entry;
    declaration.packed = features.is_packed;
    declaration.is_closed_enum = features.has_closed_enum;
    declaration.checks_utf8 = features.checks_utf8;
    const pb::Descriptor* const message = field.message_type();
    declaration.is_lacking = message != nullptr && field.file()->pool()->FindMessageTypeByName(
                                                       message->full_name()) == nullptr;
    name_field(declaration, field, features, json_names_[field.json_name()] > 1);
    if (field.enum_type() != nullptr) {
      const Enum& values = enum_of(*field.enum_type());
      declaration.enum_names = values.names;
      declaration.enum_type = values.type;
    }
    if (!field.is_repeated()) declaration.slot = shape.slot_count++;
    if (const pb::OneofDescriptor* const oneof = field.containing_oneof()) {
      declaration.oneof_slot = static_cast<uint32_t>(oneof->index());
      declaration.oneof_name = oneof->name();
    }
    FieldShape& declared =
        shapes_.declare(shape, static_cast<uint32_t>(field.number()), std::move(declaration));
    if (features.is_required) shape.required.push_back(declared.declared);
    if (message != nullptr && !declared.declared->is_lacking)
      declared.message = &shapes_.named(message->full_name());
  }

  const Enum& enum_of(const pb::EnumDescriptor& type) {
    const auto [found, is_new] = enums_.try_emplace(&type);
    const Enum& values = found->second;
    if (!is_new) return values;
    values.type->name = type.full_name();
    for (int i = 0; i < type.value_count(); ++i) {
      const int number = type.value(i)->number();
      const bool is_first = values.names->emplace(number, type.value(i)->name()).second;
      if (const std::optional<std::string> name = json_name_of(*type.value(i))) {
        if (is_first) values.type->json_names.emplace(number, *name);
        values.type->json_numbers.emplace(*name, number);
      }
      values.type->numbers.emplace(type.value(i)->name(), type.value(i)->number());
    }
    return values;
  }

  Shapes& shapes_;
  /// How many fields of the type have each. proto2 lets two have the same.
  std::map<std::string, int> json_names_;
  std::map<const pb::EnumDescriptor*, Enum> enums_;
};

}  // namespace

void declare_types(std::span<const pb::Descriptor* const> types, Shapes& shapes) {
  Declarer declarer(shapes);
  for (const pb::Descriptor* type : types) declarer.declare(*type);
}

}  // namespace pbdump
