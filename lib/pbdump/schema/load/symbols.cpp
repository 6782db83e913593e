#include "pbdump/schema/load/symbols.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "pbdump/base/strings.h"
#include "pbdump/schema/load/feature_set.h"

namespace pbdump {
namespace {

/// A fingerprint is the same for a definition from source and for its compiled form.
size_t mixed(size_t hash, size_t value) {
  constexpr size_t kOddMultiplier = 1099511628211;
  return (hash ^ value) * kOddMultiplier + 1;
}

size_t mixed(size_t hash, std::string_view text) {
  return mixed(hash, std::hash<std::string_view>()(text));
}

/// What else decides a field's bytes, and its key in ProtoJSON.
size_t manner_of(const pb::FieldDescriptorProto& field, const FeatureSet& features) {
  const size_t hash =
      mixed(0, field.has_json_name() ? field.json_name() : default_json_name(field.name()));
  const size_t oneof = field.has_oneof_index() ? static_cast<size_t>(field.oneof_index()) + 1 : 0;
  const bool is_repeated = field.label() == pb::FieldDescriptorProto::LABEL_REPEATED;
  const bool is_packed =
      field.options().has_packed() ? field.options().packed() : features.has(kPacked);
  const bool is_compact = is_repeated ? is_packed : features.has(kImplicitPresence);
  const bool is_delimited = field.has_type_name() && features.has(kDelimited);
  return mixed(mixed(mixed(hash, oneof), size_t{is_compact}), size_t{is_delimited});
}

size_t fingerprint_of(const pb::FieldDescriptorProto& field, const FeatureSet& outer) {
  const size_t type = field.has_type_name() ? mixed(0, last_name(field.type_name()))
                                            : static_cast<size_t>(field.type());
  const size_t hash = mixed(mixed(type, field.name()), static_cast<size_t>(field.number()));
  const size_t manner = manner_of(field, outer.within(field.options()));
  return mixed(mixed(hash, static_cast<size_t>(field.label())), manner);
}

size_t fingerprint_of(const pb::EnumDescriptorProto& type, const FeatureSet& outer) {
  size_t hash = outer.within(type.options()).has(kClosedEnum) ? 1 : 0;
  for (const pb::EnumValueDescriptorProto& value : type.value())
    hash += mixed(static_cast<size_t>(value.number()), value.name());
  return mixed(hash, type.name());
}

size_t fingerprint_of(const pb::ServiceDescriptorProto& service, const FeatureSet& /*outer*/) {
  size_t hash = 0;
  for (const pb::MethodDescriptorProto& method : service.method()) {
    hash += mixed(mixed(mixed(0, method.name()), last_name(method.input_type())),
                  last_name(method.output_type()));
  }
  return mixed(hash, service.name());
}

size_t fingerprint_of(const pb::DescriptorProto& message, const FeatureSet& outer) {
  const FeatureSet features = outer.within(message.options());
  size_t hash = 1;
  for (const auto& field : message.field()) hash += fingerprint_of(field, features);
  for (const auto& type : message.enum_type()) hash += fingerprint_of(type, features);
  for (const auto& nested : message.nested_type()) hash += fingerprint_of(nested, features);
  return mixed(hash, message.name());
}

using TypesByPath = std::map<std::string, std::string>;

template <class Definition>
TypesByPath types_in(const Definition& definition, const std::string& scope = "") {
  TypesByPath types;
  if constexpr (std::is_same_v<Definition, pb::DescriptorProto>) {
    for (const auto& field : definition.field()) {
      if (contains(field.type_name(), "."))
        types[qualified(scope, field.name())] = field.type_name();
    }
    for (const auto& nested : definition.nested_type())
      types.merge(types_in(nested, qualified(scope, nested.name())));
  }
  return types;
}

/// Source may leave out the start of a name, which the fingerprint therefore ignores.
bool may_be_same(const TypesByPath& first, const TypesByPath& second) {
  const auto is_end_of = [](const std::string& end, const std::string& name) {
    return end.starts_with('.') ? name == end : ('.' + name).ends_with('.' + end);
  };
  return std::ranges::all_of(first, [&](const auto& entry) {
    const auto other = second.find(entry.first);
    return other == second.end() || is_end_of(entry.second, other->second) ||
           is_end_of(other->second, entry.second);
  });
}

}  // namespace

template <class Definition>
void Symbols::check(ProtoFile& file, const pb::RepeatedPtrField<Definition>& definitions) const {
  // Copies of the well-known types abound, and differ only by their age.
  if (file.proto.package() == "google.protobuf") return;
  const FeatureSet features = FeatureSet::of_file(file.proto);
  for (const Definition& definition : definitions) {
    const auto other = symbols_.find(qualified(file.proto.package(), definition.name()));
    if (other == symbols_.end() ||
        (other->second.fingerprint == fingerprint_of(definition, features) &&
         may_be_same(other->second.types, types_in(definition))))
      continue;
    file.fail(&definition, pb::DescriptorPool::ErrorCollector::NAME,
              fmt::format("\"{}\" is already defined, and differently, in {}", other->first,
                          other->second.file->proto.name()));
  }
}

template <class Definition>
void Symbols::add_top(ProtoFile& file, pb::RepeatedPtrField<Definition>& definitions, Kind kind) {
  const FeatureSet features = FeatureSet::of_file(file.proto);
  int kept = 0;
  for (int i = 0; i < definitions.size(); ++i) {
    const Symbol symbol{kind, &file, fingerprint_of(definitions[i], features),
                        types_in(definitions[i])};
    const std::string name = qualified(file.proto.package(), definitions[i].name());
    ProtoFile* const owner = symbols_.try_emplace(name, symbol).first->second.file;
    if (owner == &file) {
      definitions.SwapElements(kept++, i);
    } else if (file.imports.empty() || file.imports.back().file != owner) {
      file.imports.push_back({owner->proto.name(), owner, true});
    }
  }
  definitions.DeleteSubrange(kept, definitions.size() - kept);
}

void Symbols::add(ProtoFile& file) {
  pb::FileDescriptorProto& proto = file.proto;
  check(file, proto.message_type());
  check(file, proto.enum_type());
  check(file, proto.service());
  check(file, proto.extension());
  if (file.has_failed()) return;
  for (const pb::DescriptorProto& message : proto.message_type())
    file.messages.push_back(qualified(proto.package(), message.name()));
  add_top(file, *proto.mutable_message_type(), Kind::Message);
  add_top(file, *proto.mutable_enum_type(), Kind::Enum);
  add_top(file, *proto.mutable_service(), Kind::Other);
  add_top(file, *proto.mutable_extension(), Kind::Other);
  for_each_message(proto, proto.package(), [&](const auto& message, const std::string& name) {
    symbols_.try_emplace(name, Symbol{Kind::Message, &file});
    for (const pb::EnumDescriptorProto& type : message.enum_type())
      symbols_.try_emplace(qualified(name, type.name()), Symbol{Kind::Enum, &file});
  });
}

const Symbols::Entry* Symbols::find_type(const std::string& name, const std::string& scope,
                                         const FileSet& visible) const {
  const bool is_full = name.starts_with('.');
  const std::string relative = name.substr(is_full ? 1 : 0);
  const Entry* hidden = nullptr;
  for (std::string outer = is_full ? "" : scope;;) {
    const auto found = symbols_.find(qualified(outer, relative));
    if (found != symbols_.end() && found->second.kind != Kind::Other) {
      if (visible.contains(found->second.file)) return &*found;
      if (hidden == nullptr) hidden = &*found;
    }
    if (outer.empty()) return hidden;
    const size_t dot = outer.rfind('.');
    outer.resize(dot == std::string::npos ? 0 : dot);
  }
}

}  // namespace pbdump
