#include "pbdump/shape/shape.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"

namespace pbdump {

const std::string* Declaration::enum_name(uint64_t bits) const {
  if (!enum_names || !holds(Type::Enum, bits)) return nullptr;
  const auto found = enum_names->find(static_cast<int32_t>(bits));
  return found == enum_names->end() ? nullptr : &found->second;
}

FieldShape* MessageShape::find_high(uint32_t number) const {
  const auto found = high_fields.find(number);
  return found == high_fields.end() ? nullptr : found->second;
}

void MessageShape::set(FieldShape& field) {
  if (field.number >= kDirectBelow) {
    high_fields[field.number] = &field;
    return;
  }
  if (field.number >= low_fields.size()) low_fields.resize(field.number + 1);
  low_fields[field.number] = &field;
}

std::vector<const FieldShape*> MessageShape::fields() const {
  std::vector<const FieldShape*> all(low_fields.begin(), low_fields.end());
  std::erase(all, nullptr);
  for (const auto& [number, field] : high_fields) all.push_back(field);
  std::ranges::sort(all, [](auto* a, auto* b) { return a->number < b->number; });
  return all;
}

const FieldShape* find_named(const MessageShape* message, const std::string& name) {
  if (message == nullptr) return nullptr;
  const std::string as_extension = "." + name + "]";
  for (const FieldShape* const field : message->fields()) {
    if (field->declared == nullptr) continue;
    if (field->declared->name == name || field->declared->name.ends_with(as_extension))
      return field;
  }
  return nullptr;
}

uint32_t resolve(const Step& step, const MessageShape* message) {
  if (step.name.empty()) return step.number;
  if (message == nullptr || message->name.empty()) {
    throw UsageError(
        fmt::format("no message type says which field is {}; give its number, or {} and {}",
                    step.name, name_of(Setting::Proto), name_of(Setting::Type)));
  }
  if (const FieldShape* const field = find_named(message, step.name)) return field->number;
  std::vector<std::string> names;
  for (const FieldShape* field : message->fields()) {
    if (field->declared == nullptr || field->declared->name.empty()) continue;
    names.push_back(field->declared->name);
  }
  throw UsageError(fmt::format("{} has no field {}{}", message->name, step.name,
                               did_you_mean(step.name, names)));
}

MessageShape& Shapes::named(const std::string& name) {
  MessageShape*& message = by_name_[name];
  if (message == nullptr) {
    message = &add_message();
    message->name = name;
  }
  return *message;
}

const MessageShape* Shapes::find_by_url(std::string_view type_url) const {
  const auto found = by_name_.find(type_url.substr(type_url.rfind('/') + 1));
  return found == by_name_.end() ? nullptr : found->second;
}

FieldShape& Shapes::add_field(MessageShape& message, uint32_t number) {
  FieldShape& field = fields_.emplace_back();
  field.number = number;
  message.set(field);
  return field;
}

FieldShape& Shapes::declare(MessageShape& message, uint32_t number, Declaration declaration) {
  FieldShape& field = add_field(message, number);
  field.declared = &declarations_.emplace_back(std::move(declaration));
  return field;
}

void Shapes::copy_types(const Shapes& other) {
  for (const auto& [name, type] : other.by_name_) {
    MessageShape& copy = named(name);
    copy = *type;
    copy.required.clear();
    copy.low_fields.clear();
    copy.high_fields.clear();
    for (const FieldShape* const field : type->fields()) {
      if (field->declared == nullptr) continue;
      FieldShape& own = declare(copy, field->number, *field->declared);
      if (field->message != nullptr && !field->message->name.empty())
        own.message = &named(field->message->name);
      if (std::ranges::count(type->required, field->declared) > 0)
        copy.required.push_back(own.declared);
    }
  }
}

FieldShape* Shapes::add_guessed(MessageShape& message, uint32_t number) {
  if (guessed_ == kMaxGuessedFields) return nullptr;
  ++guessed_;
  return &add_field(message, number);
}

MessageShape& Shapes::copy_of(const MessageShape* message) {
  return message == nullptr ? add_message() : messages_.emplace_back(*message);
}

MessageShape& Shapes::add_root(const MessageShape* type, std::span<const Override> overrides) {
  MessageShape& root = copy_of(type);
  for (const Override& override : overrides) {
    // A schema's types are shared between paths, so each one on this path is copied.
    MessageShape* message = &root;
    for (const Step& step : override.path) {
      const uint32_t number = resolve(step, message);
      const FieldShape* const old = message->find(number);
      FieldShape& field = add_field(*message, number);
      field.declared = old == nullptr ? nullptr : old->declared;
      const bool last = &step == &override.path.back();
      const MessageShape* const named = last ? find_by_url(override.type) : nullptr;
      field.message = message = &copy_of(named != nullptr || old == nullptr ? named : old->message);
      field.holds_messages = !last;
      if (last || (field.declared != nullptr && !is_nested(field.declared->type))) {
        Declaration& given =
            declarations_.emplace_back(field.declared ? *field.declared : Declaration{});
        given.type = last ? override.reading.type : Type::Message;
        given.type_name =
            named != nullptr ? named->name.substr(named->name.rfind('.') + 1) : name_of(given.type);
        given.is_lacking &= named == nullptr;
        given.is_map &= named == nullptr;
        given.given = true;
        if (given.type != Type::Enum) given.enum_names = nullptr;
        field.declared = &given;
      }
    }
  }
  return root;
}

}  // namespace pbdump
