#pragma once

#include <cstdint>
#include <string>

#include "pbdump/base/json_reader.h"
#include "pbdump/shape/type.h"
#include "pbdump/wire/zigzag.h"

/// JSON scalars as protobuf values. Each function throws JsonError for one that does not fit.
namespace pbdump {

struct IntegerRange {
  uint64_t below = 0;  ///< How far it reaches under zero.
  uint64_t above = 0;
};

constexpr IntegerRange range_of(Type type) {
  switch (type) {
    case Type::Bool: return {0, 1};
    case Type::UInt32:
    case Type::Fixed32: return {0, UINT32_MAX};
    case Type::UInt64:
    case Type::Fixed64: return {0, UINT64_MAX};
    case Type::Int64:
    case Type::SInt64:
    case Type::SFixed64: return {uint64_t{1} << 63, INT64_MAX};
    default: return {uint64_t{1} << 31, INT32_MAX};
  }
}

/// The reason to refuse an integer, with its type's range.
std::string out_of_range(Type type);

/// The bits on the wire, from an integer in range and in two's complement.
constexpr uint64_t bits_of_integer(uint64_t value, Type type) {
  if (type == Type::SInt32 || type == Type::SInt64)
    return wire::zigzag_encode64(static_cast<int64_t>(value));
  return type == Type::SFixed32 ? value & UINT32_MAX : value;
}

struct NumberBits {
  uint64_t bits = 0;     ///< The varint, or the fixed value.
  bool rounded = false;  ///< A fraction with more digits than the type holds.
};

/// A whole number that a float cannot hold, or one too small for it, is an error unless
/// `may_round`.
NumberBits number_from_json(const JsonScalar& value, Type type, bool may_round = false);

/// The type of a value that the short form gives none.
Type type_from_json(const JsonScalar& value);

/// A whole number from `least` to `most`. `what` names it in the error.
uint64_t count_from_json(const JsonScalar& value, uint64_t least, uint64_t most,
                         std::string_view what);

/// Replaces `bytes` with those that a string of hex digits stands for.
void bytes_from_json(const JsonScalar& value, std::string& bytes);

/// Where the value starts, with its quote.
inline const char* start_of(const JsonScalar& value) {
  return value.text.data() - (value.kind == JsonScalar::Kind::String ? 1 : 0);
}

[[noreturn]] void reject(const JsonScalar& value, std::string_view reason);

}  // namespace pbdump
