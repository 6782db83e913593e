#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace pbdump {

/// The types that ProtoJSON writes in a form of their own.
enum class JsonForm : uint8_t { Object, Any, Timestamp, Duration, FieldMask, Value, OnlyField };

/// OnlyField is for wrappers, Struct and ListValue, which are written as their field 1 is.
JsonForm json_form_of(const std::string& type);

struct SecondsAndNanos {
  int64_t seconds = 0;
  int32_t nanos = 0;
};

/// RFC 3339, with any offset.
std::optional<SecondsAndNanos> parse_timestamp(std::string_view text);
/// "-1.5s"
std::optional<SecondsAndNanos> parse_duration(std::string_view text);

std::string to_camel_case(std::string_view path);
std::string to_snake_case(std::string_view path);

}  // namespace pbdump
