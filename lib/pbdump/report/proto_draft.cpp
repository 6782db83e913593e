#include "pbdump/report/proto_draft.h"

#include <fmt/core.h>

namespace pbdump {
namespace {

/// protoc refuses declarations that nest deeper.
constexpr size_t kDeepestGroup = 30;

/// Field numbers that protoc keeps for itself.
constexpr bool is_reserved(uint32_t number) { return number >= 19000 && number <= 19999; }

Draft::Field undeclarable(std::string why) {
  Draft::Field field;
  field.trouble = std::move(why);
  return field;
}

void draft_enum(Draft::Field& field, const Census::Field& seen) {
  if (seen.enum_values.size() > Census::kMostEnumValues) {
    field.reading->type = Type::Int32;
    field.trouble = "has too many values for an enum, so it is declared as int32";
    return;
  }
  for (const int32_t value : seen.enum_values) {
    const std::string* const name = seen.declared->enum_name(static_cast<uint64_t>(value));
    field.enum_values[value] = name == nullptr ? "" : *name;
  }
  if (field.enum_values.empty()) field.enum_values[0] = "";  // An enum needs a value.
}

/// The types inside the field must have been drafted.
Draft::Field draft_field(uint32_t number, const Census::Field& seen, const Draft& draft,
                         size_t groups_around) {
  if (is_reserved(number)) return undeclarable("has a reserved number");
  Draft::Field field;
  field.reading = seen.reading();
  if (!field.reading) return undeclarable("comes with several wire types");
  const Type type = field.reading->type;
  if (type == Type::Group && groups_around >= kDeepestGroup)
    return undeclarable("is a group nested too deep");
  field.repeated = seen.repeated || field.reading->packed;
  field.blank = seen.is_blank();
  field.examples = seen.examples;
  if (seen.declared) field.name = seen.declared->name;
  if (type == Type::Enum) draft_enum(field, seen);

  // As bytes, a message whose samples disagree still reads with no unknown field.
  const bool asked_for = seen.keeps_declaration() || seen.on_given_path;
  if (type == Type::Message && !asked_for && !draft.messages[seen.message].complete) {
    field.reading = Reading{Type::Bytes};
    field.examples = {"messages of several types"};
  } else if (is_nested(type)) {
    field.message = seen.message;
  }
  if (seen.defies_declaration) {
    field.trouble = fmt::format("is not always {}, so it is declared as {}",
                                name_of(seen.declared->type), name_of(field.reading->type));
  }
  return field;
}

}  // namespace

Draft draft_of(const Census& census) {
  const std::deque<Census::Message>& counted = census.messages();
  std::vector<size_t> groups_around(counted.size());
  for (size_t index = 0; index < counted.size(); ++index) {
    for (const auto& [number, field] : counted[index].fields) {
      if (field.reading() == Reading{Type::Group})
        groups_around[field.message] = groups_around[index] + 1;
    }
  }
  Draft draft;
  draft.messages.resize(counted.size());
  for (size_t index = counted.size(); index-- > 0;) {
    Draft::Message& message = draft.messages[index];
    message.is_group = groups_around[index] > 0;
    message.overflowed = counted[index].overflowed;
    message.complete = !message.overflowed;
    for (const auto& [number, seen] : counted[index].fields) {
      Draft::Field field = draft_field(number, seen, draft, groups_around[index]);
      message.complete &= field.reading.has_value();
      if (field.reading == Reading{Type::Group})
        message.complete &= draft.messages[field.message].complete;
      message.fields.emplace(number, std::move(field));
    }
  }
  return draft;
}

}  // namespace pbdump
