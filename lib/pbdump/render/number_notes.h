#pragma once

#include "pbdump/shape/item.h"

/// What the text view says beside a number whose type is a guess: its meaning, or else those other
/// readings that someone might want. `explain` and --all-readings have the rest.
namespace pbdump {

/// Whether its path holds floating point, and it is a NaN with a sign or a payload. Its reading is
/// then an integer, since no text of a float keeps those bits.
inline bool is_odd_nan(const Item& item) {
  if (item.reading.type != Type::Fixed32 && item.reading.type != Type::Fixed64) return false;
  const bool wide = item.reading.type == Type::Fixed64;
  const Type real = wide ? Type::Double : Type::Float;
  if (holds(real, item.value)) return false;
  if (item.as_declared) return item.declared->type == real;
  if (item.shape == nullptr) return is_likely_nan(item.type, item.value);
  return (wide ? item.shape->guess.i64 : item.shape->guess.i32) == real;
}

/// "bits 0xffc00000"
char* put_nan_bits(char* at, const Item& item);

bool has_number_note(const Item& item);
/// Needs has_number_note(), and 128 bytes of room.
char* put_number_note(char* at, const Item& item);

}  // namespace pbdump
