#include <fmt/core.h>

#include "pbdump/base/setting.h"
#include "pbdump/base/strings.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/encode/message_encoder.h"

namespace pbdump {

void MessageEncoder::encode_member(const JsonScalar& key) {
  members_.push_back(open_member(key));
  while (!members_.empty()) {
    const bool entered = encode_values(members_.back());
    if (entered) {
      check_depth(members_.size());
    } else {
      members_.pop_back();
      if (members_.empty()) return;
    }
    if (json_.next_item(entered, '}')) {
      members_.push_back(open_member(json_.key()));
    } else if (const Member& outer = members_.back(); outer.type == Type::Group) {
      writer_.end_group(outer.mark, outer.number);
    } else {
      writer_.end_len(outer.mark, outer.number);
    }
  }
}

MessageEncoder::Member MessageEncoder::open_member(const JsonScalar& key) {
  const std::string_view text = unescaped(key, scratch_);
  const size_t colon = text.find(':');
  const auto number = parse_integer<uint64_t>(text.substr(0, colon));
  if (!number)
    reject(key,
           fmt::format("is not a field number, such as \"1\" or \"1:float\"; names need {} and {}",
                       name_of(Setting::Proto), name_of(Setting::Type)));
  if (*number == 0 || *number > wire::kMaxFieldNumber)
    reject(key, fmt::format("is out of range for a field number (1 to {})", wire::kMaxFieldNumber));
  Member member;
  member.key = key;
  member.number = static_cast<uint32_t>(*number);
  if (colon != std::string_view::npos) {
    const std::string_view name = text.substr(colon + 1);
    member.packed = name == "packed";
    if (!member.packed) {
      const std::optional<Reading> reading = parse_reading(name);
      if (!reading) throw JsonError{start_of(key), unknown_type(utf8_prefix(name, 40))};
      member.type = reading->type;
      member.packed = reading->packed;
    }
  }
  member.repeated = !member.packed && json_.take('[');
  return member;
}

/// Encodes the member's values, up to its end or, returning true, into one that is an object.
bool MessageEncoder::encode_values(Member& member) {
  while (member.repeated ? json_.next_item(member.count == 0, ']') : member.count == 0) {
    ++member.count;
    member.mark = writer_.begin();
    if (member.packed) {
      if (!json_.take('[')) json_.fail_expecting("an array of numbers");
      put_run(member.type);
      writer_.end_len(member.mark, member.number);
    } else if (json_.peek() == '[') {
      throw JsonError{json_.position(),
                      "an array repeats a field, so it cannot hold another array"};
    } else if (json_.take('{')) {
      if (is_nested(member.type.value_or(Type::Message))) return true;
      throw JsonError{json_.position() - 1,
                      fmt::format("an object is not a value of type {}", name_of(*member.type))};
    } else {
      Field field;
      field.number = member.number;
      field.scalar = json_.scalar();
      field.type = member.type ? *member.type : type_from_json(field.scalar);
      put_field(field);
    }
  }
  return false;
}

}  // namespace pbdump
