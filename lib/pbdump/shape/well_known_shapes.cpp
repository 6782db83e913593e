#include "pbdump/shape/well_known_shapes.h"

#include <memory>
#include <string>
#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/shape/shape.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

class WellKnownShapes {
 public:
  WellKnownShapes() {
    add_times();
    add_wrappers();
    add_struct();
    add("FieldMask", 1, repeated(scalar("paths", Type::String)));
    type("Empty");
  }

  const Shapes& shapes() const { return shapes_; }

 private:
  static Declaration scalar(std::string_view name, Type type) {
    Declaration declaration;
    declaration.type = type;
    declaration.repeated = false;
    declaration.name = name;
    declaration.type_name = name_of(type);
    return declaration;
  }

  static Declaration of_type(std::string_view name, Type type, std::string_view type_name) {
    Declaration declaration = scalar(name, type);
    declaration.type_name = type_name;
    return declaration;
  }

  static Declaration repeated(Declaration declaration) {
    declaration.repeated = true;
    return declaration;
  }

  MessageShape& type(std::string_view name) {
    return shapes_.named(std::string("google.protobuf.").append(name));
  }

  FieldShape& add(std::string_view owner, uint32_t number, Declaration declaration) {
    return shapes_.declare(type(owner), number, std::move(declaration));
  }

  void add_message(std::string_view owner, uint32_t number, Declaration declaration) {
    MessageShape& inner = type(declaration.type_name);
    add(owner, number, std::move(declaration)).message = &inner;
  }

  void add_times() {
    for (const std::string_view name : {"Timestamp", "Duration"}) {
      add(name, 1, scalar("seconds", Type::Int64));
      add(name, 2, scalar("nanos", Type::Int32));
    }
    type("Timestamp").well_known = WellKnown::Timestamp;
    type("Duration").well_known = WellKnown::Duration;
  }

  void add_wrappers() {
    add("DoubleValue", 1, scalar("value", Type::Double));
    add("FloatValue", 1, scalar("value", Type::Float));
    add("Int64Value", 1, scalar("value", Type::Int64));
    add("UInt64Value", 1, scalar("value", Type::UInt64));
    add("Int32Value", 1, scalar("value", Type::Int32));
    add("UInt32Value", 1, scalar("value", Type::UInt32));
    add("BoolValue", 1, scalar("value", Type::Bool));
    add("StringValue", 1, scalar("value", Type::String));
    add("BytesValue", 1, scalar("value", Type::Bytes));
  }

  void add_struct() {
    Declaration fields = repeated(of_type("fields", Type::Message, "map<string, Value>"));
    fields.is_map = true;
    add("Struct", 1, std::move(fields)).message = &type("Struct.FieldsEntry");
    add("Struct.FieldsEntry", 1, scalar("key", Type::String));
    add_message("Struct.FieldsEntry", 2, of_type("value", Type::Message, "Value"));

    Declaration null = of_type("null_value", Type::Enum, "NullValue");
    null.enum_names = std::make_shared<EnumNames>(EnumNames{{0, "NULL_VALUE"}});
    add("Value", 1, std::move(null));
    add("Value", 2, scalar("number_value", Type::Double));
    add("Value", 3, scalar("string_value", Type::String));
    add("Value", 4, scalar("bool_value", Type::Bool));
    add_message("Value", 5, of_type("struct_value", Type::Message, "Struct"));
    add_message("Value", 6, of_type("list_value", Type::Message, "ListValue"));
    add_message("ListValue", 1, repeated(of_type("values", Type::Message, "Value")));
  }

  Shapes shapes_;
};

bool is_valid_as(const MessageShape& type, Bytes message, size_t levels);

bool is_valid_field(const FieldShape& field, const wire::Token& token, size_t levels) {
  const Declaration& declared = *field.declared;
  if (wire_type_of(declared.type) != token.type) return false;
  switch (declared.type) {
    case Type::Message:
      return levels > 0 && is_valid_as(*field.message, token.payload(), levels - 1);
    case Type::String: return is_utf8(token.payload());
    case Type::Enum: return declared.enum_name(token.value) != nullptr;
    default: return token.type != wire::WireType::Varint || holds(declared.type, token.value);
  }
}

/// No schema was given, so a guess must not bring errors or warnings with it.
bool is_valid_as(const MessageShape& type, Bytes message, size_t levels) {
  const char* const end = message.data() + message.size();
  wire::Token token;
  for (const char* at = message.data(); at != end; at = token.end) {
    if (wire::read_token(at, end, token) != wire::Fault::None) return false;
    const FieldShape* const field = type.find(token.number);
    if (field == nullptr || !is_valid_field(*field, token, levels)) return false;
  }
  return true;
}

}  // namespace

bool is_well_known_url(std::string_view type_url) {
  constexpr size_t kLongestUrl = 128;
  return type_url.size() <= kLongestUrl && contains(type_url, "/google.protobuf.");
}

const MessageShape* well_known_type_in(Bytes any) {
  // Each level of a Struct takes three.
  constexpr size_t kMostLevels = 64;
  wire::Reader reader(any);
  const auto next_is = [&](uint32_t number) {
    return reader.next() && reader.number() == number && reader.type() == wire::WireType::Len;
  };
  if (!next_is(1) || !is_well_known_url(reader.get_bytes())) return nullptr;
  static const WellKnownShapes known;
  const MessageShape* const type = known.shapes().find_by_url(reader.get_bytes());
  if (type == nullptr || !next_is(kAnyValue) || !reader.rest().empty()) return nullptr;
  return is_valid_as(*type, reader.get_bytes(), kMostLevels) ? type : nullptr;
}

}  // namespace pbdump
