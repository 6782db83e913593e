#include "pbdump/schema/load/proto_file.h"

#include <fmt/core.h>

namespace pbdump {

void ProtoFile::list_imports() {
  for (const std::string& name : proto.dependency()) imports.push_back({name});
  for (const int index : proto.public_dependency()) {
    if (index >= 0 && index < proto.dependency_size())
      imports[static_cast<size_t>(index)].is_public = true;
  }
}

void ProtoFile::fail(int line, int column, const std::string& cause) {
  // Later errors mostly follow from the first.
  constexpr size_t kMostErrors = 5;
  if (errors.size() == kMostErrors) return;
  const std::string place = line < 0 ? "" : fmt::format(":{}:{}", line + 1, column + 1);
  errors.push_back(fmt::format("{}{}: {}", proto.name(), place, cause));
}

void ProtoFile::fail(const pb::Message* element,
                     pb::DescriptorPool::ErrorCollector::ErrorLocation part,
                     const std::string& cause) {
  int line = -1;
  int column = 0;
  if (places) places->Find(element, part, &line, &column);
  fail(line, column, cause);
}

std::string default_json_name(const std::string& name) {
  std::string camel;
  bool starts_word = false;
  for (const char c : name) {
    if (c != '_') camel += starts_word && c >= 'a' && c <= 'z' ? static_cast<char>(c ^ ' ') : c;
    starts_word = c == '_';
  }
  return camel;
}

pb::DescriptorProto* map_entry_of(pb::DescriptorProto& message,
                                  const pb::FieldDescriptorProto& field) {
  if (field.label() != pb::FieldDescriptorProto::LABEL_REPEATED) return nullptr;
  const std::string& type = field.type_name();
  for (pb::DescriptorProto& nested : *message.mutable_nested_type()) {
    if (!nested.options().map_entry() || last_name(type) != nested.name()) continue;
    if (type == nested.name() || ('.' + type).ends_with('.' + message.name() + '.' + nested.name()))
      return &nested;
  }
  return nullptr;
}

}  // namespace pbdump
