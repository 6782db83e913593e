#pragma once

#include <cstdint>
#include <string>

#include "pbdump/encode/json_reader.h"
#include "pbdump/shape/type.h"

/// JSON scalars as protobuf values. Each function throws JsonError for one that does not fit.
namespace pbdump {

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
