#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "pbdump/shape/shape.h"

/// The spellings that ProtoJSON gives the well-known types.
namespace pbdump::canonical {

constexpr uint32_t kAnyUrl = 1;
constexpr uint32_t kSeconds = 1;
constexpr uint32_t kNanos = 2;

/// Needs the type's fields to be declared. One that only has a well-known name is an object.
JsonForm json_form_of(const MessageShape& type);

inline bool is_null_value(const Declaration& field) {
  return field.enum_type && field.enum_type->name == "google.protobuf.NullValue";
}

struct SecondsAndNanos {
  int64_t seconds = 0;
  int32_t nanos = 0;
};

std::optional<SecondsAndNanos> parse_timestamp(std::string_view text);
std::optional<SecondsAndNanos> parse_duration(std::string_view text);

/// A path of a FieldMask, or nothing if it would not read back the same.
std::optional<std::string> to_camel_case(std::string_view path);
std::string to_snake_case(std::string_view path);

}  // namespace pbdump::canonical
