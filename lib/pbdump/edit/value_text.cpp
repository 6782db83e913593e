#include "pbdump/edit/value_text.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/render/number_text.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

/// Reading an object recurses, so it has this bound whatever --max-depth says.
constexpr size_t kDeepestValue = 250;

uint64_t enum_bits(const JsonScalar& value, const EnumNames& names) {
  std::vector<std::string> known;
  for (const auto& [number, name] : names) {
    if (name == value.text) return static_cast<uint64_t>(int64_t{number});
    known.push_back(name);
  }
  std::ranges::sort(known);
  constexpr size_t kMostListed = 12;
  std::string hint = did_you_mean(value.text, known);
  if (hint.empty() && known.size() <= kMostListed) hint = "; its names are " + join(known, ", ");
  reject(value, "is not a value of the enum" + hint);
}

/// The field that a key of an object stands for.
uint32_t number_of_key(std::string_view key, const MessageShape* message) {
  try {
    const Path path = parse_path(key);
    if (path.size() == 1 && !path[0].index) return resolve(path[0], message);
  } catch (const UsageError& error) {
    throw EditError(error.what());
  }
  throw EditError(fmt::format("the key \"{}\" is not one field's number or name", key));
}

}  // namespace

ValueTarget target_of_new_field(const FieldShape* field, const std::optional<GivenType>& given) {
  ValueTarget target;
  if (field != nullptr) {
    target.declared = field->declared;
    target.message = field->message;
  }
  if (target.declared != nullptr) {
    target.type = target.declared->type;
    target.repeats = target.declared->repeated && !target.declared->given;
  }
  if (given && given->type) target.type = given->type;
  target.packed = given ? given->packed : target.declared != nullptr && target.declared->packed;
  return target;
}

ValueText::ValueText(std::string_view text, size_t max_depth)
    : text_(text), max_depth_(std::min(max_depth, kDeepestValue)) {
  JsonReader json(text);
  try {
    // What nests too deep for this is refused when it is encoded.
    is_json_ = !json.skip_value(2 * kDeepestValue + 2) || json.at_end();
    if (is_json_) opener_ = JsonReader(text).peek();
  } catch (const JsonError& error) {
    json_fault_ = error.cause;
  }
}

std::vector<NewValue> ValueText::encode(const ValueTarget& target) {
  JsonReader json(text_);
  const bool is_list = target.repeats && is_array();
  const bool is_plain = !is_json_ || (target.takes_any_text() && json.peek() != '"' && !is_list);
  try {
    if (!is_plain) return read_values(json, target, 0);
    const bool needs_json = is_nested(target.type.value_or(Type::String)) || target.packed;
    if (needs_json && is_one_of(json.peek(), "{[") && !json_fault_.empty())
      throw EditError("the value is not JSON: " + json_fault_);
    if (!target.type && json.peek() == '{')
      warning_ = "the value is not JSON, so it is added as text; PATH:message=VALUE says why";
    NewValue value = encode_scalar({JsonScalar::Kind::String, false, text_}, target);
    if (target.packed) value.type = wire::WireType::Len;
    return {std::move(value)};
  } catch (const JsonError& error) {
    throw EditError(error.cause);
  }
}

std::vector<NewValue> ValueText::read_values(JsonReader& json, const ValueTarget& target,
                                             size_t depth) {
  if (target.packed) return {read_run(json, target)};
  if (!json.take('[')) return {read_value(json, target, depth)};
  std::vector<NewValue> values;
  while (json.next_item(values.empty(), ']')) values.push_back(read_value(json, target, depth));
  return values;
}

NewValue ValueText::read_value(JsonReader& json, const ValueTarget& target, size_t depth) {
  if (json.peek() == '[')
    throw EditError("an array repeats a field, so it cannot hold another array");
  if (!json.take('{')) return encode_scalar(json.scalar(), target);
  const Type type = target.type.value_or(Type::Message);
  if (!is_nested(type))
    throw EditError(fmt::format("an object is not a value of type {}", name_of(type)));
  if (depth >= max_depth_)
    throw EditError(fmt::format("the value nests deeper than {}", count_of(max_depth_, "level")));
  return {wire_type_of(type), read_fields(json, target.message, depth + 1)};
}

NewValue ValueText::read_run(JsonReader& json, const ValueTarget& target) {
  NewValue run;
  const auto append = [&] {
    if (is_one_of(json.peek(), "{[")) throw EditError("a packed run holds only numbers");
    const JsonScalar scalar = json.scalar();
    const NewValue value = encode_scalar(scalar, target);
    if (!target.type && value.type != wire::WireType::Varint)
      reject(scalar, "needs a type, such as packed:double");
    run.bytes += value.bytes;
  };
  if (!json.take('[')) {
    append();
    return run;
  }
  for (bool first = true; json.next_item(first, ']'); first = false) append();
  return run;
}

std::string ValueText::read_fields(JsonReader& json, const MessageShape* message, size_t depth) {
  std::string fields;
  for (bool first = true; json.next_item(first, '}'); first = false) {
    std::string storage;
    const std::string_view key = unescaped(json.key(), storage);
    const size_t colon = key.find(':');
    const uint32_t number = number_of_key(key.substr(0, colon), message);
    std::optional<GivenType> given;
    if (colon != std::string_view::npos) {
      given = parse_given_type(key.substr(colon + 1));
      if (!given) throw EditError(unknown_type(key.substr(colon + 1)));
    }
    const FieldShape* const field = message == nullptr ? nullptr : message->find(number);
    for (const NewValue& value : read_values(json, target_of_new_field(field, given), depth))
      append_field(fields, number, value);
  }
  return fields;
}

NewValue ValueText::encode_scalar(const JsonScalar& value, const ValueTarget& target) {
  const Type type = target.type ? *target.type : type_from_json(value);
  if (target.packed && !is_number(type)) reject(value, "is not a number, so it cannot be packed");
  if (is_nested(type)) reject(value, fmt::format("is not a {}: give a JSON object", name_of(type)));
  NewValue result{wire_type_of(type), {}};
  if (type == Type::Bytes) {
    bytes_from_json(value, result.bytes);
    return result;
  }
  if (type == Type::String) {
    if (value.kind != JsonScalar::Kind::String) reject(value, "is not a string");
    std::string storage;
    result.bytes = unescaped(value, storage);
    if (classify_text(result.bytes) == TextKind::Binary)
      throw EditError("the value is not UTF-8; give it in hex, with the type bytes");
    return result;
  }
  const uint64_t bits = number_bits(value, type, target.declared);
  wire::Writer writer;
  switch (result.type) {
    case wire::WireType::I32: writer.put_fixed32(static_cast<uint32_t>(bits)); break;
    case wire::WireType::I64: writer.put_fixed64(bits); break;
    default: writer.put_varint(bits);
  }
  result.bytes = writer.take();
  return result;
}

uint64_t ValueText::number_bits(const JsonScalar& value, Type type, const Declaration* declared) {
  const bool is_word = value.kind == JsonScalar::Kind::String && !value.text.empty() &&
                       (is_letter(value.text[0]) || value.text[0] == '_');
  const bool has_names = type == Type::Enum && declared != nullptr && declared->enum_names;
  if (has_names && is_word) return enum_bits(value, *declared->enum_names);
  // Nothing on the wire tells a bool from another varint.
  const bool is_truth =
      value.kind == JsonScalar::Kind::True || value.kind == JsonScalar::Kind::False;
  if (is_truth && type == Type::UInt64 && declared == nullptr) type = Type::Bool;
  const NumberBits number = number_from_json(value, type);
  if (number.rounded && warning_.empty()) {
    warning_ = fmt::format("{} is rounded to the {} {}", excerpt_of(value), name_of(type),
                           number_text(type, number.bits));
  }
  return number.bits;
}

}  // namespace pbdump
