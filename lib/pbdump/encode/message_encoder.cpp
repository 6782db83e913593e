#include "pbdump/encode/message_encoder.h"

#include <fmt/core.h>

#include "pbdump/base/setting.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/render/number_text.h"

namespace pbdump {

using wire::WireType;

void MessageEncoder::put_number(const JsonScalar& value, Type type, size_t padded_size) {
  const NumberBits number = number_from_json(value, type);
  if (number.rounded && rounding.count++ == 0) {
    rounding.first = value;
    rounding.result = fmt::format("{} {}", name_of(type), number_text(type, number.bits));
  }
  switch (wire_type_of(type)) {
    case WireType::I32: writer_.put_fixed32(static_cast<uint32_t>(number.bits)); break;
    case WireType::I64: writer_.put_fixed64(number.bits); break;
    default: writer_.put_varint(number.bits, padded_size);
  }
}

void MessageEncoder::put_run(std::optional<Type> type) {
  for (bool first = true; json_.next_item(first, ']'); first = false) {
    const JsonScalar value = json_.scalar();
    const Type element = type ? *type : type_from_json(value);
    if (!type && wire_type_of(element) != WireType::Varint)
      reject(value, "needs a type in its key, as in \"5:packed:double\"");
    put_number(value, element);
  }
}

void MessageEncoder::put_field(const Field& field) {
  const JsonScalar& value = field.scalar;
  if (is_nested(field.type))
    reject(value, fmt::format("is not a value of type {}", name_of(field.type)));
  writer_.put_varint(wire::make_tag(field.number, wire_type_of(field.type)), field.tag_size);
  if (is_number(field.type)) return put_number(value, field.type, field.value_size);
  if (field.type == Type::Bytes) bytes_from_json(value, scratch_);
  if (value.kind != JsonScalar::Kind::String) reject(value, "is not a string");
  const Bytes payload = field.type == Type::Bytes ? Bytes(scratch_) : unescaped(value, scratch_);
  writer_.put_varint(payload.size(), field.length_size).put_bytes(payload);
}

void MessageEncoder::check_depth(size_t depth) const {
  if (depth <= max_depth_) return;
  throw JsonError{
      json_.position(),
      fmt::format("the JSON nests deeper than the limit of {} levels (raise it with {})",
                  max_depth_, name_of(Setting::MaxDepth))};
}

void MessageEncoder::skip_value() {
  // Each level of a message is an object and an array, and a wrapped one is twice that.
  constexpr size_t kOwnLevels = 8;
  if (!json_.skip_value(4 * std::min(max_depth_, SIZE_MAX / 8) + kOwnLevels)) check_depth(SIZE_MAX);
}

std::string MessageEncoder::path() const {
  constexpr size_t kMostSteps = 24;
  std::string path;
  for (size_t i = 0; i < std::min(fields_.size(), kMostSteps); ++i) {
    path += fmt::format("{}[{}]", i == 0 ? "" : ".value", fields_[i].index);
  }
  for (size_t i = 0; i < std::min(members_.size(), kMostSteps); ++i) {
    const Member& member = members_[i];
    path += "." + excerpt_of(member.key);
    if (member.repeated && member.count > 0) path += fmt::format("[{}]", member.count - 1);
  }
  return fields_.size() + members_.size() > kMostSteps ? path + "..." : path;
}

}  // namespace pbdump
