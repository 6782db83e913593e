#include "pbdump/schema/declarations.h"

#include "pbdump/shape/reading.h"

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

class Declarer {
 public:
  explicit Declarer(Shapes& shapes) : shapes_(shapes) {}

  void declare(const pb::Descriptor& type) {
    MessageShape& shape = shapes_.named(type.full_name());
    shape.well_known = well_known_kind(type.full_name());
    shape.slot_count = static_cast<uint32_t>(type.oneof_decl_count());
    std::vector<const pb::FieldDescriptor*> fields;
    if (type.extension_range_count() > 0) type.file()->pool()->FindAllExtensions(&type, &fields);
    for (int i = 0; i < type.field_count(); ++i) fields.push_back(type.field(i));
    for (const pb::FieldDescriptor* field : fields) declare(shape, *field);
  }

 private:
  void declare(MessageShape& shape, const pb::FieldDescriptor& field) {
    Declaration declaration;
    declaration.type = type_of(field);
    declaration.repeated = field.is_repeated();
    declaration.is_map = field.is_map();
    declaration.name = field.is_extension() ? "[" + field.full_name() + "]" : field.name();
    declaration.type_name = type_name_of(field);
    if (field.enum_type() != nullptr) declaration.enum_names = names_of(*field.enum_type());
    if (!field.is_repeated()) declaration.slot = shape.slot_count++;
    if (field.containing_oneof() != nullptr)
      declaration.oneof_slot = static_cast<uint32_t>(field.containing_oneof()->index());
    FieldShape& declared =
        shapes_.declare(shape, static_cast<uint32_t>(field.number()), std::move(declaration));
    if (field.is_required()) shape.required.push_back(declared.declared);
    if (field.message_type() != nullptr &&
        field.file()->pool()->FindMessageTypeByName(field.message_type()->full_name()) != nullptr)
      declared.message = &shapes_.named(field.message_type()->full_name());
  }

  std::shared_ptr<const EnumNames> names_of(const pb::EnumDescriptor& type) {
    std::shared_ptr<EnumNames>& names = enums_[&type];
    if (!names) {
      names = std::make_shared<EnumNames>();
      for (int i = 0; i < type.value_count(); ++i)
        names->emplace(type.value(i)->number(), type.value(i)->name());
    }
    return names;
  }

  Shapes& shapes_;
  std::map<const pb::EnumDescriptor*, std::shared_ptr<EnumNames>> enums_;
};

}  // namespace

Type type_of(const pb::FieldDescriptor& field) {
  return parse_type(field.type_name()).value_or(Type::Bytes);
}

void declare_types(std::span<const pb::Descriptor* const> types, Shapes& shapes) {
  Declarer declarer(shapes);
  for (const pb::Descriptor* type : types) declarer.declare(*type);
}

}  // namespace pbdump
