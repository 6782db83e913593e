#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/encode/message_encoder.h"

namespace pbdump {
namespace {

/// The first nine are in the order of MessageEncoder::Key. The rest only describe.
constexpr std::array<std::string_view, 18> kKeys{
    "field",      "type",     "value",     "packed", "tag_size", "length_size",
    "value_size", "end_size", "enum_name", "wire",   "offset",   "name",
    "also",       "problems", "missing",   "error",  "path",     "inside"};

}  // namespace

bool MessageEncoder::is_field_key(std::string_view key) {
  return std::ranges::find(kKeys, key) != kKeys.end();
}

void MessageEncoder::encode_fields() {
  if (!json_.take('[')) json_.fail_expecting("an array of fields");
  if (json_.take(']')) return;
  open_field(0);
  while (!fields_.empty()) {
    if (read_members(fields_.back())) {
      check_depth(fields_.size());
      open_field(0);
      continue;
    }
    finish_field(fields_.back());
    if (fields_.back().enum_label != nullptr) check_enum_label(fields_.back());
    const size_t index = fields_.back().index;
    fields_.pop_back();
    if (json_.next_item(false, ']')) open_field(index + 1);
  }
}

inline void MessageEncoder::open_field(size_t index) {
  Field& field = fields_.emplace_back();
  field.index = index;
  if (!json_.take('{'))
    json_.fail_expecting(R"(a field, such as {"field":1,"type":"int64","value":150})");
  field.begin = json_.position() - 1;
}

/// Reads on to the object's end, or returns true at the start of the fields inside it.
inline bool MessageEncoder::read_members(Field& field) {
  const auto size = [this] {
    return static_cast<uint8_t>(
        count_from_json(json_.scalar(), 1, wire::kMaxVarintSize, "a varint's size"));
  };
  while (json_.next_item(field.keys == 0, '}')) {
    const char* const at = json_.position();
    const Key key = read_key();
    if (key != Key::Ignored && key != Key::EnumName && field.has(key))
      throw JsonError{at, fmt::format("\"{}\" is given twice", kKeys[static_cast<size_t>(key)])};
    field.keys |= static_cast<uint16_t>(1U << static_cast<unsigned>(key));
    switch (key) {
      case Key::Field:
        field.number = static_cast<uint32_t>(
            count_from_json(json_.scalar(), 1, wire::kMaxFieldNumber, "a field number"));
        break;
      case Key::Type: read_type(field); break;
      case Key::Value:
        if (read_value(field)) return true;
        break;
      case Key::Packed:
        field.packed = number_from_json(json_.scalar(), Type::Bool).bits != 0;
        break;
      case Key::TagSize: field.tag_size = size(); break;
      case Key::LengthSize: field.length_size = size(); break;
      case Key::ValueSize: field.value_size = size(); break;
      case Key::EndSize: field.end_size = size(); break;
      case Key::EnumName: field.enum_label = json_.position(); [[fallthrough]];
      case Key::Ignored:
        if (json_.peek() == '{' || json_.peek() == '[') {
          skip_value();
        } else {
          json_.scalar();
        }
    }
  }
  return false;
}

inline MessageEncoder::Key MessageEncoder::read_key() {
  if (json_.take_literal(R"("field":)")) return Key::Field;
  if (json_.take_literal(R"("wire":)") || json_.take_literal(R"("offset":)")) return Key::Ignored;
  if (json_.take_literal(R"("type":)")) return Key::Type;
  if (json_.take_literal(R"("value":)")) return Key::Value;
  const JsonScalar key = json_.key();
  const std::string_view name = unescaped(key, scratch_);
  const auto* const found = std::ranges::find(kKeys, name);
  if (found == kKeys.end())
    reject(key, "is not a key of a field" + did_you_mean(name, {kKeys.begin(), kKeys.end()}));
  return std::min(static_cast<Key>(found - kKeys.begin()), Key::Ignored);
}

inline void MessageEncoder::read_type(Field& field) {
  // The common ones are spelled out, so that each is compared as a constant.
  field.type = Type::Message;
  if (json_.take_literal(R"("message")")) return;
  field.type = Type::UInt64;
  if (json_.take_literal(R"("uint64")")) return;
  field.type = Type::String;
  if (json_.take_literal(R"("string")")) return;
  const JsonScalar value = json_.scalar();
  const std::string_view name = unescaped(value, scratch_);
  field.raw = name == "raw";
  const std::optional<Type> type = field.raw ? Type::Bytes : parse_type(name);
  if (!type)
    throw JsonError{start_of(value), name.starts_with("packed")
                                         ? "give the type of the elements, and \"packed\":true"
                                         : unknown_type(utf8_prefix(name, 40))};
  field.type = *type;
}

inline bool MessageEncoder::read_value(Field& field) {
  if (!json_.take('[')) {
    if (json_.peek() == '{')
      throw JsonError{json_.position(), "a message's value is an array of fields, not an object"};
    field.scalar = json_.scalar();
    field.given = Given::Scalar;
    return false;
  }
  field.mark = writer_.begin();
  field.run = json_.position();
  if (json_.peek() == '{') {
    field.given = Given::Fields;
  } else if (json_.take(']')) {
    field.given = Given::EmptyArray;
  } else if (is_number(field.type)) {
    field.given = Given::Run;
    put_run(field.type);
  } else {
    field.given = Given::RunForLater;
    json_.move_to(field.run - 1);
    skip_value();
  }
  return field.given == Given::Fields;
}

inline void MessageEncoder::finish_field(Field& field) {
  for (const Key key : {Key::Type, Key::Value, Key::Field}) {
    if (field.has(key) || (key == Key::Field && field.raw)) continue;
    throw JsonError{field.begin,
                    fmt::format("this field has no \"{}\"", kKeys[static_cast<size_t>(key)])};
  }
  if (field.given != Given::Scalar) return finish_array(field);
  if (field.packed) reject(field.scalar, "is not an array, which a packed field needs");
  if (!field.raw) return put_field(field);
  bytes_from_json(field.scalar, scratch_);
  writer_.put_bytes(scratch_);
}

void MessageEncoder::check_enum_label(const Field& field) {
  if (wire_type_of(field.type) != wire::WireType::Varint || field.type == Type::Bool) return;
  std::vector<uint32_t> path;
  path.reserve(fields_.size());
  for (const Field& open : fields_) path.push_back(open.number);
  JsonReader label = json_;
  JsonReader value = json_;
  label.move_to(field.enum_label);
  value.move_to(field.given == Given::Scalar ? start_of(field.scalar) : field.run - 1);
  enum_labels.check(path, label, value);
}

void MessageEncoder::finish_array(Field& field) {
  const auto refuse = [&](std::string cause) { throw JsonError{field.run - 1, std::move(cause)}; };
  if (is_nested(field.type)) {
    if (field.given == Given::Run || field.given == Given::RunForLater || field.packed)
      refuse(fmt::format("a {}'s value is an array of fields, and is not packed",
                         name_of(field.type)));
  } else if (!is_number(field.type)) {
    refuse("only numbers can be packed; give each string or bytes value a field of its own");
  } else if (field.given == Given::Fields) {
    refuse(fmt::format("an array of fields needs the type message or group, not {}",
                       name_of(field.type)));
  } else if (!field.packed) {
    refuse("an array of numbers needs \"packed\":true");
  } else if (field.given == Given::RunForLater) {
    const char* const resume = json_.position();
    json_.move_to(field.run);
    put_run(field.type);
    json_.move_to(resume);
  }
  if (field.type == Type::Group) {
    writer_.end_group(field.mark, field.number, field.tag_size, field.end_size);
  } else {
    writer_.end_len(field.mark, field.number, field.tag_size, field.length_size);
  }
}

}  // namespace pbdump
