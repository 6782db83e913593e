#include <fmt/core.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <google/protobuf/unknown_field_set.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "pbdump/schema/reflected.h"
#include "pbdump/schema/well_known_json.h"
#include "pbdump/text/base64.h"
#include "pbdump/text/clock.h"
#include "pbdump/text/escape.h"
#include "pbdump/text/strings.h"
#include "pbdump/text/utf8.h"
#include "pbdump/view/number_text.h"

namespace pbdump {
namespace {

namespace pb = google::protobuf;
using Field = pb::FieldDescriptor;

/// One value of a field: the only one, or the one at `index`.
struct Slot {
  const pb::Message& message;
  const Field& field;
  int index = -1;

  template <class Value>
  Value get(Value (pb::Reflection::*single)(const pb::Message&, const Field*) const,
            Value (pb::Reflection::*repeated)(const pb::Message&, const Field*, int) const) const {
    const pb::Reflection& reflection = *message.GetReflection();
    return index < 0 ? (reflection.*single)(message, &field)
                     : (reflection.*repeated)(message, &field, index);
  }
  std::string string() const {
    return get(&pb::Reflection::GetString, &pb::Reflection::GetRepeatedString);
  }
  int32_t int32() const {
    return get(&pb::Reflection::GetInt32, &pb::Reflection::GetRepeatedInt32);
  }
  int64_t int64() const {
    return get(&pb::Reflection::GetInt64, &pb::Reflection::GetRepeatedInt64);
  }
  const pb::Message& nested() const {
    return index < 0 ? message.GetReflection()->GetMessage(message, &field)
                     : message.GetReflection()->GetRepeatedMessage(message, &field, index);
  }
};

Slot field_of(const pb::Message& message, int number) {
  return {message, *message.GetDescriptor()->FindFieldByNumber(number)};
}

/// An integer or a bool, unquoted.
std::string integer_text(const Slot& slot) {
  using R = pb::Reflection;
  switch (slot.field.cpp_type()) {
    case Field::CPPTYPE_INT32: return std::to_string(slot.int32());
    case Field::CPPTYPE_INT64: return std::to_string(slot.int64());
    case Field::CPPTYPE_UINT32:
      return std::to_string(slot.get(&R::GetUInt32, &R::GetRepeatedUInt32));
    case Field::CPPTYPE_UINT64:
      return std::to_string(slot.get(&R::GetUInt64, &R::GetRepeatedUInt64));
    default: return slot.get(&R::GetBool, &R::GetRepeatedBool) ? "true" : "false";
  }
}

class ProtoJsonWriter {
 public:
  ProtoJsonWriter(Output& out, const Reflection& reflection, bool pretty)
      : out_(out), reflection_(reflection), pretty_(pretty) {}

  void write_message(const pb::Message& message) {
    note_unknown_fields(message);
    const JsonForm form = json_form_of(message.GetDescriptor()->full_name());
    if (form == JsonForm::OnlyField) return write_field(field_of(message, 1));
    if (form == JsonForm::Timestamp || form == JsonForm::Duration) return write_time(message, form);
    if (form == JsonForm::FieldMask) return write_mask(field_of(message, 1));
    if (form == JsonForm::Value) return write_json_value(message);
    bool first = open('{');
    form == JsonForm::Any ? write_any(message, first) : write_members(message, first);
    close('}', first);
  }

  void warn_of_losses() const {
    if (!losses_.empty())
      reflection_.warn("ProtoJSON cannot carry " + join({losses_.begin(), losses_.end()}, "; ") +
                       "; --to json keeps everything");
  }

 private:
  void lose(std::string what) {
    constexpr size_t kMostLosses = 8;
    if (losses_.size() < kMostLosses) losses_.insert(std::move(what));
  }

  void note_unknown_fields(const pb::Message& message) {
    const pb::UnknownFieldSet& unknown = message.GetReflection()->GetUnknownFields(message);
    for (int i = 0; i < unknown.field_count(); ++i)
      lose(fmt::format("unknown field {} of {}", unknown.field(i).number(), message.GetTypeName()));
  }

  bool open(char bracket) {
    out_.put(bracket);
    ++depth_;
    return true;
  }

  void next(bool& first) {
    if (!std::exchange(first, false)) out_.put(',');
    if (pretty_) out_.print("\n{:{}}", "", indent_of(depth_));
  }

  void close(char bracket, bool empty) {
    --depth_;
    if (pretty_ && !empty) out_.print("\n{:{}}", "", indent_of(depth_));
    out_.put(bracket);
  }

  void write_key(std::string_view key, bool& first) {
    next(first);
    out_.write(quote(repair_utf8(key)));
    out_.write(pretty_ ? ": " : ":");
  }

  void write_members(const pb::Message& message, bool& first) {
    std::vector<const Field*> fields;
    message.GetReflection()->ListFields(message, &fields);
    for (const Field* field : fields) {
      write_key(field->is_extension() ? "[" + field->full_name() + "]" : field->json_name(), first);
      write_field({message, *field});
    }
  }

  void write_field(Slot slot) {
    if (!slot.field.is_repeated()) return write_value(slot);
    const int size = slot.message.GetReflection()->FieldSize(slot.message, &slot.field);
    bool first = open(slot.field.is_map() ? '{' : '[');
    std::map<std::string, const pb::Message*> entries;
    for (slot.index = 0; slot.index < size; ++slot.index) {
      if (slot.field.is_map()) {
        const Slot key = field_of(slot.nested(), 1);
        entries[key.field.type() == Field::TYPE_STRING ? key.string() : integer_text(key)] =
            &slot.nested();
      } else {
        next(first);
        write_value(slot);
      }
    }
    for (const auto& [key, entry] : entries) {
      write_key(key, first);
      write_value(field_of(*entry, 2));
    }
    close(slot.field.is_map() ? '}' : ']', first);
  }

  void write_value(const Slot& slot) {
    using R = pb::Reflection;
    switch (slot.field.cpp_type()) {
      case Field::CPPTYPE_MESSAGE: return write_message(slot.nested());
      case Field::CPPTYPE_STRING: return write_string(slot);
      case Field::CPPTYPE_ENUM:
        return write_enum(*slot.field.enum_type(),
                          slot.get(&R::GetEnumValue, &R::GetRepeatedEnumValue));
      case Field::CPPTYPE_FLOAT:
        return write_real(Type::Float,
                          std::bit_cast<uint32_t>(slot.get(&R::GetFloat, &R::GetRepeatedFloat)));
      case Field::CPPTYPE_DOUBLE:
        return write_real(Type::Double,
                          std::bit_cast<uint64_t>(slot.get(&R::GetDouble, &R::GetRepeatedDouble)));
      case Field::CPPTYPE_INT64:
      case Field::CPPTYPE_UINT64: return out_.write('"' + integer_text(slot) + '"');
      default: return out_.write(integer_text(slot));
    }
  }

  void write_real(Type type, uint64_t bits) {
    std::string text = number_text(type, bits);
    if (text.ends_with(".0") && text != "-0.0") text.resize(text.size() - 2);
    out_.write(is_digit(text.back()) ? text : '"' + text + '"');
  }

  void write_string(const Slot& slot) {
    const std::string text = slot.string();
    out_.put('"');
    if (slot.field.type() == Field::TYPE_BYTES) {
      write_base64(out_, text);
    } else if (is_utf8(text)) {
      write_escaped(out_, text);
    } else {
      lose("invalid UTF-8 in " + slot.field.full_name());
      write_escaped(out_, repair_utf8(text));
    }
    out_.put('"');
  }

  void write_enum(const pb::EnumDescriptor& type, int number) {
    const pb::EnumValueDescriptor* const value = type.FindValueByNumber(number);
    if (type.full_name() == "google.protobuf.NullValue") return out_.write("null");
    out_.write(value == nullptr ? std::to_string(number) : quote(value->name()));
  }

  void write_time(const pb::Message& message, JsonForm form) {
    const int64_t seconds = field_of(message, 1).int64();
    const int32_t nanos = field_of(message, 2).int32();
    if (form == JsonForm::Duration && is_duration(seconds, nanos))
      return out_.write(quote(format_duration(seconds, nanos)));
    if (form == JsonForm::Timestamp && is_timestamp(seconds, nanos)) {
      const auto fraction = static_cast<uint32_t>(nanos);
      return out_.write(quote(format_time(seconds, fraction, fraction_digits(fraction))));
    }
    lose("a " + message.GetTypeName() + " that is out of range");
    out_.write("null");
  }

  void write_mask(Slot paths) {
    std::vector<std::string> camel;
    for (paths.index = 0;
         paths.index < paths.message.GetReflection()->FieldSize(paths.message, &paths.field);
         ++paths.index) {
      camel.push_back(to_camel_case(paths.string()));
      if (to_snake_case(camel.back()) != paths.string())
        lose("a FieldMask path that is not in snake case");
    }
    out_.write(quote(repair_utf8(join(camel, ","))));
  }

  void write_json_value(const pb::Message& value) {
    const Field* const kind =
        value.GetReflection()->GetOneofFieldDescriptor(value, value.GetDescriptor()->oneof_decl(0));
    const bool infinite = kind != nullptr && kind->type() == Field::TYPE_DOUBLE &&
                          !std::isfinite(value.GetReflection()->GetDouble(value, kind));
    if (kind == nullptr || infinite) lose("a google.protobuf.Value that is unset, NaN or infinite");
    kind == nullptr ? out_.write("null") : write_value({value, *kind});
  }

  void write_any(const pb::Message& any, bool& first) {
    const std::string url = field_of(any, 1).string();
    const std::string bytes = field_of(any, 2).string();
    if (url.empty() && bytes.empty()) return;
    write_key("@type", first);
    out_.write(quote(repair_utf8(url)));
    const std::unique_ptr<pb::Message> inner =
        reflection_.schema.new_message(url.substr(url.rfind('/') + 1));
    const size_t most = std::min(reflection_.limits.max_depth, kMaxReflectionDepth);
    if (!inner || depth_ >= most ||
        !parse_valid_fields(*inner, bytes, {.max_depth = most - depth_}).empty()) {
      return lose(
          fmt::format("the value of an Any of {} type {}", inner ? "malformed" : "unknown", url));
    }
    if (json_form_of(inner->GetTypeName()) == JsonForm::Object) {
      note_unknown_fields(*inner);
      return write_members(*inner, first);
    }
    write_key("value", first);
    write_message(*inner);
  }

  Output& out_;
  const Reflection& reflection_;
  bool pretty_;
  size_t depth_ = 0;
  std::set<std::string> losses_;
};

}  // namespace

std::string write_protojson(Output& out, Bytes message, const Reflection& reflection, bool pretty) {
  const std::unique_ptr<pb::Message> parsed = reflection.schema.new_message(reflection.type);
  std::string fault = parse_valid_fields(*parsed, message, reflection.limits);
  ProtoJsonWriter writer(out, reflection, pretty);
  writer.write_message(*parsed);
  out.put('\n');
  writer.warn_of_losses();
  return fault;
}

}  // namespace pbdump
