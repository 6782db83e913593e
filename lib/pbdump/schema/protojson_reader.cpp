#include <fmt/core.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <set>
#include <utility>

#include "pbdump/encode/json_values.h"
#include "pbdump/schema/declarations.h"
#include "pbdump/schema/reflected.h"
#include "pbdump/schema/well_known_json.h"
#include "pbdump/text/base64.h"
#include "pbdump/text/strings.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

namespace pb = google::protobuf;
using Field = pb::FieldDescriptor;
using Kind = JsonScalar::Kind;

const Field* find_field(const pb::Descriptor& type, const std::string& key) {
  if (key.size() > 2 && key.starts_with('[') && key.ends_with(']')) {
    const Field* const extension =
        type.file()->pool()->FindExtensionByName(key.substr(1, key.size() - 2));
    return extension != nullptr && extension->containing_type() == &type ? extension : nullptr;
  }
  const Field* const camel = type.FindFieldByCamelcaseName(key);
  if (camel != nullptr && camel->json_name() == key) return camel;
  for (int i = 0; i < type.field_count(); ++i) {
    if (type.field(i)->json_name() == key) return type.field(i);
  }
  return type.FindFieldByName(key);
}

bool takes_null(const Field& field) {
  if (field.is_repeated()) return false;
  return (field.message_type() != nullptr &&
          field.message_type()->full_name() == "google.protobuf.Value") ||
         (field.enum_type() != nullptr &&
          field.enum_type()->full_name() == "google.protobuf.NullValue");
}

/// Writes fields in the order of the JSON. libprotobuf then puts them in its usual order.
class ProtoJsonReader {
 public:
  ProtoJsonReader(std::string_view document, const Reflection& reflection)
      : json_(document),
        reflection_(reflection),
        levels_(std::min(reflection.limits.max_depth, kMaxReflectionDepth)) {}

  std::string read(const pb::Descriptor& type) {
    try {
      read_message(type);
    } catch (JsonError& error) {
      if (!path_.empty()) error.cause = fmt::format("in {}, {}", join(path_, ""), error.cause);
      throw;
    }
    return writer_.take();
  }

 private:
  std::string text_of(const JsonScalar& value) {
    if (value.kind != Kind::String) reject(value, "is not a string");
    return std::string(unescaped(value, storage_));
  }

  void read_message(const pb::Descriptor& type) {
    switch (const JsonForm form = json_form_of(type.full_name())) {
      case JsonForm::Object: return read_members(type, false);
      case JsonForm::OnlyField: return read_field(*type.FindFieldByNumber(1));
      case JsonForm::Any: return read_any();
      case JsonForm::Value: return read_json_value(type);
      case JsonForm::FieldMask: return read_mask();
      default: return read_time(form);
    }
  }

  void read_members(const pb::Descriptor& type, bool in_any) {
    if (!json_.take('{')) json_.fail_expecting("an object for " + type.full_name());
    std::set<const void*> seen;
    for (bool first = true; json_.next_item(first, '}'); first = false) {
      const JsonScalar key = json_.key();
      const std::string name = text_of(key);
      if (in_any && name == "@type") {
        json_.scalar();
        continue;
      }
      const Field* const field = find_field(type, name);
      if (field == nullptr) reject_key(key, type);
      if (!seen.insert(field).second) reject(key, "is given twice");
      if (json_.peek() == 'n' && !takes_null(*field)) {
        json_.scalar();
        continue;
      }
      const pb::OneofDescriptor* const oneof = field->containing_oneof();
      if (oneof != nullptr && !seen.insert(oneof).second)
        reject(key, "is a second field of the oneof " + oneof->name());
      path_.push_back("." + name);
      read_field(*field);
      path_.pop_back();
    }
  }

  [[noreturn]] static void reject_key(const JsonScalar& key, const pb::Descriptor& type) {
    std::vector<std::string> names;
    names.reserve(static_cast<size_t>(type.field_count()));
    for (int i = 0; i < type.field_count(); ++i) names.push_back(type.field(i)->json_name());
    reject(key, "is not a field of " + type.full_name() + did_you_mean(key.text, names));
  }

  void read_field(const Field& field) {
    if (field.is_map()) return read_map(field);
    if (!field.is_repeated()) return read_value(field);
    if (!json_.take('[')) json_.fail_expecting("an array");
    for (size_t index = 0; json_.next_item(index == 0, ']'); ++index) {
      path_.push_back("[" + std::to_string(index) + "]");
      read_value(field);
      path_.pop_back();
    }
  }

  void read_map(const Field& field) {
    if (!json_.take('{')) json_.fail_expecting("an object");
    std::set<std::string> keys;
    for (bool first = true; json_.next_item(first, '}'); first = false) {
      JsonScalar key = json_.key();
      if (!keys.insert(text_of(key)).second) reject(key, "is given twice");
      path_.push_back("." + text_of(key));
      const Field& key_field = *field.message_type()->map_key();
      if (key_field.type() == Field::TYPE_BOOL &&
          (text_of(key) == "true" || text_of(key) == "false"))
        key.kind = text_of(key) == "true" ? Kind::True : Kind::False;
      const wire::Writer::Mark entry = writer_.begin();
      write_scalar(key_field, key);
      read_value(*field.message_type()->map_value());
      writer_.end_len(entry, static_cast<uint32_t>(field.number()));
      path_.pop_back();
    }
  }

  void read_value(const Field& field) {
    if (field.message_type() == nullptr) return write_scalar(field, json_.scalar());
    const wire::Writer::Mark mark = descend();
    read_message(*field.message_type());
    ++levels_;
    const auto number = static_cast<uint32_t>(field.number());
    field.type() == Field::TYPE_GROUP ? writer_.end_group(mark, number)
                                      : writer_.end_len(mark, number);
  }

  wire::Writer::Mark descend() {
    if (levels_-- == 0) {
      path_.clear();
      throw JsonError{json_.position(),
                      fmt::format("this is nested deeper than --max-depth, or than {} levels",
                                  kMaxReflectionDepth)};
    }
    return writer_.begin();
  }

  void write_scalar(const Field& field, const JsonScalar& value) {
    const auto number = static_cast<uint32_t>(field.number());
    const Type type = type_of(field);
    if (type == Type::String) {
      writer_.add_bytes(number, text_of(value));
    } else if (type == Type::Bytes) {
      const std::optional<std::string> bytes = decode_base64(text_of(value));
      if (!bytes) reject(value, "is not base64");
      writer_.add_bytes(number, *bytes);
    } else if (wire_type_of(type) == wire::WireType::I32) {
      writer_.add_fixed32(number, static_cast<uint32_t>(bits_of(value, type)));
    } else if (wire_type_of(type) == wire::WireType::I64) {
      writer_.add_fixed64(number, bits_of(value, type));
    } else {
      if ((type == Type::Bool) != (value.kind == Kind::True || value.kind == Kind::False))
        reject(value, fmt::format("is not a {}", field.type_name()));
      writer_.add_uint(number, type == Type::Enum ? enum_bits(field, value) : bits_of(value, type));
    }
  }

  uint64_t bits_of(const JsonScalar& value, Type type) {
    try {
      // With its quote before it, as errors expect of a string.
      const std::string quoted = '"' + std::string(unescaped(value, storage_));
      const Bytes text = Bytes(quoted).substr(1);
      const NumberBits number = number_from_json({value.kind, false, text}, type, true);
      if (number.rounded && !std::exchange(warned_, true))
        reflection_.warn(
            fmt::format("{} is rounded to the nearest {}", excerpt_of(value), name_of(type)));
      return number.bits;
    } catch (JsonError& error) {
      error.at = start_of(value);
      throw;
    }
  }

  uint64_t enum_bits(const Field& field, const JsonScalar& value) {
    if (value.kind == Kind::Null && field.enum_type()->full_name() == "google.protobuf.NullValue")
      return 0;
    if (value.kind != Kind::String || parse_integer<int32_t>(value.text))
      return bits_of(value, Type::Enum);
    const pb::EnumDescriptor& type = *field.enum_type();
    if (const auto* const known = type.FindValueByName(text_of(value)))
      return static_cast<uint64_t>(int64_t{known->number()});
    std::vector<std::string> names;
    names.reserve(static_cast<size_t>(type.value_count()));
    for (int i = 0; i < type.value_count(); ++i) names.push_back(type.value(i)->name());
    reject(value, "is not a value of " + type.full_name() + did_you_mean(value.text, names));
  }

  void read_time(JsonForm form) {
    const JsonScalar value = json_.scalar();
    const bool timestamp = form == JsonForm::Timestamp;
    const std::optional<SecondsAndNanos> time =
        timestamp ? parse_timestamp(text_of(value)) : parse_duration(text_of(value));
    if (!time)
      reject(value, timestamp ? "is not a timestamp such as \"2024-01-31T12:00:00Z\""
                              : "is not a duration such as \"1.5s\"");
    writer_.add_int(1, time->seconds).add_int(2, time->nanos);
  }

  void read_mask() {
    const JsonScalar value = json_.scalar();
    const std::string paths = text_of(value);
    if (contains(paths, "_")) reject(value, "is not a FieldMask, whose paths are in camel case");
    for (const std::string_view path : split(paths, ',')) {
      if (!path.empty()) writer_.add_bytes(1, to_snake_case(path));
    }
  }

  void read_json_value(const pb::Descriptor& type) {
    const char first = json_.peek();
    const char* const kind = first == '{'                   ? "struct_value"
                             : first == '['                 ? "list_value"
                             : first == '"'                 ? "string_value"
                             : first == 'n'                 ? "null_value"
                             : first == 't' || first == 'f' ? "bool_value"
                                                            : "number_value";
    read_value(*type.FindFieldByName(kind));
  }

  /// Where the value of a member of the object that comes next is, or null.
  const char* find_member(std::string_view name) {
    JsonReader ahead = json_;
    if (!ahead.take('{')) ahead.fail_expecting("an object for an Any");
    for (bool first = true; ahead.next_item(first, '}'); first = false) {
      if (text_of(ahead.key()) == name) return ahead.position();
      ahead.skip_value(SIZE_MAX);
    }
    return nullptr;
  }

  void read_any() {
    const char* const begin = json_.position();
    const char* const url_at = find_member("@type");
    if (url_at == nullptr) {
      if (!json_.take('{') || !json_.take('}')) throw JsonError{begin, "this Any has no \"@type\""};
      return;
    }
    JsonReader ahead = json_;
    ahead.move_to(url_at);
    const JsonScalar value = ahead.scalar();
    const std::string url = text_of(value);
    const std::unique_ptr<pb::Message> inner =
        reflection_.schema.new_message(url.substr(url.rfind('/') + 1));
    if (!inner) reject(value, "is not a type of the schema");
    wire::Writer outer = std::exchange(writer_, {});
    descend();
    if (json_form_of(inner->GetTypeName()) == JsonForm::Object) {
      read_members(*inner->GetDescriptor(), true);
    } else {
      const char* const value_at = find_member("value");
      if (value_at == nullptr) throw JsonError{begin, "this Any has no \"value\""};
      json_.move_to(value_at);
      read_message(*inner->GetDescriptor());
      json_.move_to(begin);
      json_.skip_value(SIZE_MAX);
    }
    ++levels_;
    parse_valid_fields(*inner, writer_.take(), reflection_.limits);
    writer_ = std::move(outer);
    writer_.add_bytes(1, url).add_bytes(2, serialize(*inner));
  }

  JsonReader json_;
  const Reflection& reflection_;
  size_t levels_;
  wire::Writer writer_;
  std::string storage_;
  bool warned_ = false;
  std::vector<std::string> path_;
};

/// pbdump's own documents start with a field number, or with a key of its own that the type lacks.
bool is_own_form(std::string_view document, const pb::Descriptor& type) {
  JsonReader json(document);
  if (json_form_of(type.full_name()) != JsonForm::Object) return false;
  if (!json.take('{')) return json.peek() == '[';
  if (json.peek() != '"') return false;
  const std::string key(json.key().text);
  if (key == "fields" && json.take('[') && json.take('{') && json.take_literal(R"("field":)") &&
      contains(document, R"("wire":)"))
    return true;
  const bool own = key == "fields" || key == "frame" || key == "capture" || key == "event" ||
                   key == "line" || key == "file";
  return (!key.empty() && is_digit(key[0])) || (own && find_field(type, key) == nullptr);
}

}  // namespace

std::optional<std::string> read_protojson(std::string_view document, const Reflection& reflection) {
  const std::unique_ptr<pb::Message> message = reflection.schema.new_message(reflection.type);
  if (is_own_form(document, *message->GetDescriptor())) return std::nullopt;
  const std::string bytes = ProtoJsonReader(document, reflection).read(*message->GetDescriptor());
  if (!parse_valid_fields(*message, bytes, reflection.limits).empty())
    throw JsonError{document.data(), "this is nested deeper than --max-depth"};
  if (!message->IsInitialized())
    reflection.warn("missing required fields: " + message->InitializationErrorString());
  return serialize(*message);
}

}  // namespace pbdump
