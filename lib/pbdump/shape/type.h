#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "pbdump/wire/tag.h"

namespace pbdump {

/// What a field's bytes stand for.
enum class Type : uint8_t {
  Int32,
  Int64,
  UInt32,
  UInt64,
  SInt32,
  SInt64,
  Bool,
  Enum,
  Fixed32,
  SFixed32,
  Float,
  Fixed64,
  SFixed64,
  Double,
  String,
  Bytes,
  Message,
  Group,
};

constexpr bool is_number(Type type) { return type < Type::String; }
constexpr bool is_nested(Type type) { return type == Type::Message || type == Type::Group; }

/// The wire type of one unpacked value.
constexpr wire::WireType wire_type_of(Type type) {
  if (type <= Type::Enum) return wire::WireType::Varint;
  if (type <= Type::Float) return wire::WireType::I32;
  if (type <= Type::Double) return wire::WireType::I64;
  return type == Type::Group ? wire::WireType::StartGroup : wire::WireType::Len;
}

/// As in a .proto file: "sint64", "bytes".
std::string_view name_of(Type type);
std::optional<Type> parse_type(std::string_view name);

}  // namespace pbdump
