#include "pbdump/report/proto_writer.h"

#include <algorithm>
#include <cstdlib>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

/// "[shop.note]", an extension, is "note".
std::string_view bare_name(std::string_view name) {
  if (!name.starts_with('[') || !name.ends_with(']')) return name;
  name = name.substr(1, name.size() - 2);
  return name.substr(name.rfind('.') + 1);
}

std::string in_capitals(std::string_view text) {
  std::string capitals(text);
  for (char& c : capitals) {
    if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
  }
  return capitals;
}

std::string placeholder_value(const std::string& enum_name, int64_t value) {
  return fmt::format("{}_{}{}", in_capitals(enum_name), value < 0 ? "MINUS_" : "", std::abs(value));
}

}  // namespace

std::string proto_identifier(std::string_view text) {
  constexpr size_t kLongest = 100;
  std::string name(text.substr(0, kLongest));
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !is_alnum(c); }, '_');
  return name.empty() || is_digit(name[0]) ? "X" + name : name;
}

std::string proto_type_name(std::string_view text) {
  std::string name;
  const std::string joined = proto_identifier(text);
  for (const std::string_view word : split(joined, '_')) {
    if (!word.empty()) name.append(in_capitals(word.substr(0, 1))).append(word.substr(1));
  }
  return proto_identifier(name);
}

std::string ProtoWriter::unique_name(const std::string& wanted) {
  std::string name = wanted;
  for (int i = 2; taken_.contains(name) || avoided_.contains(name); ++i)
    name = fmt::format("{}V{}", wanted, i);
  taken_.insert(name);
  return name;
}

/// Names spell a path, so deep ones start afresh.
std::string ProtoWriter::type_name(const std::string& wanted) {
  constexpr size_t kLongestName = 48;
  if (wanted.size() <= kLongestName) return unique_name(wanted);
  return unique_name(fmt::format("Message{}", names_.size()));
}

const std::string& ProtoWriter::name_for(size_t message, const std::string& wanted,
                                         std::string comment) {
  const auto [place, is_new] = names_.try_emplace(draft_.resolve(message));
  if (is_new) {
    place->second = type_name(wanted);
    queue_.push_back({place->first, std::move(comment)});
  }
  return place->second;
}

std::string ProtoWriter::field_name(uint32_t number, const Draft::Field& field, Scope& scope) {
  const bool is_group = field.reading == Reading{Type::Group};
  std::string name = fmt::format("{}{}", is_group ? "Group" : "field", number);
  if (!field.name.empty()) name = proto_identifier(bare_name(field.name));
  if (!is_group) {
    while (!scope.insert(name).second) name += fmt::format("_{}", number);
    return name;
  }
  // A group declares both a type, which starts with a capital, and a field in lower case.
  if (!is_letter(name[0])) name.insert(0, "X");
  name.replace(0, 1, in_capitals(name.substr(0, 1)));
  while (scope.contains(name) || scope.contains(lower(name)) || taken_.contains(name))
    name += fmt::format("_{}", number);
  scope.insert({name, lower(name)});
  avoid(name);
  return name;
}

std::string ProtoWriter::type_of(const Draft::Field& field, const std::string& wanted) {
  const Type type = field.reading.value_or(Reading{}).type;
  if (type == Type::Message) return name_for(field.message, wanted);
  if (type != Type::Enum) return std::string(name_of(type));
  enums_.push_back({type_name(wanted), &field});
  return enums_.back().name;
}

std::vector<std::string> ProtoWriter::write_messages() {
  for (; !queue_.empty(); queue_.pop_front()) {
    const Queued& next = queue_.front();
    const std::string& name = names_[next.message];
    if (!next.comment.empty()) out_.print("\n// {}", next.comment);
    out_.print("\nmessage {} {{", name);
    write_fields(next.message, name, 1);
    for (const Enum& type : enums_) write_enum(type);
    enums_.clear();
  }
  return warnings_;
}

void ProtoWriter::write_fields(size_t message, const std::string& owner, size_t depth) {
  const Draft::Message& type = draft_.at(message);
  // Real names go first, so that no placeholder takes one.
  Scope scope;
  std::map<uint32_t, std::string> names;
  for (const auto& [number, field] : type.fields) {
    if (!field.name.empty()) names[number] = field_name(number, field, scope);
  }
  if (!type.fields.empty()) out_.put('\n');
  for (const auto& [number, field] : type.fields) {
    if (field.name.empty()) names[number] = field_name(number, field, scope);
    write_field(number, field, names[number], owner, depth);
  }
  if (type.overflowed) warnings_.push_back(owner + " has too many fields to declare them all");
  out_.print("{:{}}}}\n", "", type.fields.empty() ? 0 : 2 * depth - 2);
}

void ProtoWriter::write_field(uint32_t number, const Draft::Field& field, const std::string& name,
                              const std::string& owner, size_t depth) {
  const std::string indent(2 * depth, ' ');
  if (!field.trouble.empty()) {
    warnings_.push_back(fmt::format("field {} of {} {}{}", number, owner, field.trouble,
                                    field.reading ? "" : ", so it cannot be declared"));
  }
  if (!field.reading) {
    out_.print("{}// Field {} {}.\n", indent, number, field.trouble);
    return;
  }
  const std::string_view label = field.repeated ? "repeated" : "optional";
  const std::string inner = fmt::format("{}_{}", owner, number);
  if (field.reading->type == Type::Group) {
    out_.print("{}{} group {} = {} {{", indent, label, name, number);
    write_fields(field.message, inner, depth + 1);
    return;
  }
  const std::string line =
      fmt::format("{}{} {} {} = {}{};", indent, label, type_of(field, inner), name, number,
                  field.reading->packed ? " [packed = true]" : "");
  if (field.examples.empty()) {
    out_.print("{}\n", line);
  } else {
    out_.print("{:<34}  // {}\n", line, join(field.examples, ", "));
  }
}

void ProtoWriter::write_enum(const Enum& type) {
  out_.print("\nenum {} {{\n", type.name);
  for (const auto& [value, name] : type.field->enum_values) {
    // Values are in the package's scope, not the enum's.
    const std::string wanted =
        name.empty() ? placeholder_value(type.name, value) : proto_identifier(name);
    out_.print("  {} = {};\n", unique_name(wanted), value);
  }
  out_.write("}\n");
}

}  // namespace pbdump
