#include "pbdump/schema/print/type_names.h"

#include <fmt/core.h>

#include <vector>

#include "pbdump/base/strings.h"

namespace pbdump {

namespace pb = google::protobuf;

TypeNames::TypeNames(const pb::FileDescriptor& file) : file_(file) {
  std::vector<const pb::Descriptor*> types;
  types.reserve(static_cast<size_t>(file.message_type_count()));
  for (int i = 0; i < file.message_type_count(); ++i) types.push_back(file.message_type(i));
  for (size_t i = 0; i < types.size(); ++i) {
    const pb::Descriptor& type = *types[i];
    for (int k = 0; k < type.enum_type_count(); ++k) inner_names_.insert(type.enum_type(k)->name());
    for (int k = 0; k < type.nested_type_count(); ++k) {
      inner_names_.insert(type.nested_type(k)->name());
      types.push_back(type.nested_type(k));
    }
  }
  for (int i = 0; i < file.service_count(); ++i) {
    for (int k = 0; k < file.service(i)->method_count(); ++k)
      inner_names_.insert(file.service(i)->method(k)->name());
  }
}

bool TypeNames::is_lacking(const pb::Descriptor* type) const {
  return type != nullptr && file_.pool()->FindMessageTypeByName(type->full_name()) != type;
}

std::string TypeNames::shortened(const std::string& full_name,
                                 const pb::FileDescriptor& owner) const {
  const std::string& package = file_.package();
  if (owner.package() != package) return "." + full_name;
  const std::string name = full_name.substr(package.empty() ? 0 : package.size() + 1);
  const std::string first = name.substr(0, name.find('.'));
  // Keywords and the names of scalars are in lower case.
  const bool is_clear = first != lower(first) && !inner_names_.contains(first);
  return is_clear ? name : "." + full_name;
}

std::string TypeNames::of(const pb::Descriptor& type) const {
  return is_lacking(&type) ? "." + type.full_name() : shortened(type.full_name(), *type.file());
}

std::string TypeNames::of(const pb::FieldDescriptor& field) const {
  const pb::Descriptor* const message = field.message_type();
  if (field.is_map())
    return fmt::format("map<{}, {}>", of(*message->map_key()), of(*message->map_value()));
  if (is_lacking(message)) return fmt::format("bytes /* {} */", message->full_name());
  if (message != nullptr) return of(*message);
  const pb::EnumDescriptor* const type = field.enum_type();
  return type == nullptr ? field.type_name() : shortened(type->full_name(), *type->file());
}

}  // namespace pbdump
