#include "pbdump/encode/enum_labels.h"

#include <fmt/core.h>

#include "pbdump/encode/json_values.h"

namespace pbdump {

const Declaration* EnumLabels::find(std::span<const uint32_t> path) const {
  const MessageShape* message = type_;
  const FieldShape* field = nullptr;
  for (const uint32_t number : path) {
    field = message == nullptr ? nullptr : message->find(number);
    if (field == nullptr) return nullptr;
    message = field->message;
  }
  return field == nullptr ? nullptr : field->declared;
}

void EnumLabels::check(std::span<const uint32_t> path, JsonReader label, JsonReader value) {
  const Declaration* const field = find(path);
  const bool packed = value.take('[');
  if (field == nullptr || !field->enum_names || label.take('[') != packed) {
    has_unchecked = true;
    return;
  }
  for (bool first = true;
       packed ? label.next_item(first, ']') && value.next_item(first, ']') : first; first = false) {
    if (label.peek() == '{' || label.peek() == '[') return;
    check_one(*field, label.scalar(), value.scalar());
  }
}

void EnumLabels::check_one(const Declaration& field, const JsonScalar& label,
                           const JsonScalar& value) {
  if (label.kind != JsonScalar::Kind::String) return;
  const std::string* const name = field.enum_name(
      number_from_json(value, value.text.starts_with('-') ? Type::Int64 : Type::UInt64).bits);
  if ((name != nullptr && *name == label.text) || mismatches++ > 0) return;
  mismatch_at = start_of(label);
  mismatch = fmt::format(R"("enum_name" says {}, but the "value" {} is what is encoded)",
                         excerpt_of(label), excerpt_of(value));
  for (const auto& [number, other] : *field.enum_names) {
    if (other == label.text) mismatch += fmt::format("; {} is {}", other, number);
  }
}

}  // namespace pbdump
