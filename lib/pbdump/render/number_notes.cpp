#include "pbdump/render/number_notes.h"

#include <bit>
#include <cmath>

#include "pbdump/detect/score.h"
#include "pbdump/render/meanings.h"
#include "pbdump/render/number_text.h"

namespace pbdump {
namespace {

using wire::WireType;

bool is_wide(const Item& item) { return item.type == WireType::I64; }
bool has_top_bit(const Item& item) {
  return item.value >> (item.type == WireType::I32 ? 31 : 63) != 0;
}

/// Whether the bits, as floating point, are of a size that people measure things in.
bool is_ordinary_real(const Item& item) {
  if (is_wide(item)) {
    const double size = std::abs(std::bit_cast<double>(item.value));
    return (size >= 1e-12 && size <= 1e15) || size == 0 || !std::isfinite(size);
  }
  const float size = std::abs(std::bit_cast<float>(static_cast<uint32_t>(item.value)));
  return (size >= 1e-6F && size <= 1e7F) || size == 0 || !std::isfinite(size);
}

bool could_be_real(const Item& item) {
  if (is_likely_nan(item.type, item.value)) return true;
  return is_wide(item) ? is_plausible_double(item.value)
                       : is_plausible_float(static_cast<uint32_t>(item.value));
}

bool is_shown_real(const Item& item) {
  return item.reading.type == Type::Float || item.reading.type == Type::Double;
}

bool could_be_signed(const Item& item) {
  return has_top_bit(item) && is_unsigned(item.reading.type);
}

char* put_reading(char* at, std::string_view label, Type type, const Item& item) {
  return put_number(put_text(at, label), type, item.value);
}

char* put_varint_readings(char* at, const Item& item) {
  const Type type = item.reading.type;
  if (type == Type::SInt64) return put_reading(at, "zigzag; unsigned ", Type::UInt64, item);
  const char* const start = at;
  if (has_top_bit(item) && type == Type::Int64)
    at = put_reading(at, "unsigned ", Type::UInt64, item);
  if (could_be_signed(item)) at = put_reading(at, "signed ", Type::Int64, item);
  if (is_short_negative(item.value)) at = put_reading(at, "int32 ", Type::Int32, item);
  return put_reading(at, at == start ? "zigzag " : ", zigzag ", Type::SInt64, item);
}

char* put_fixed_readings(char* at, const Item& item) {
  const char* const start = at;
  const auto also = [&](Type type) {
    if (at != start) at = put(at, ", ");
    at = put_reading(put_text(at, name_of(type)), " ", type, item);
  };
  const bool wide = is_wide(item);
  if (is_shown_real(item)) {
    also(wide ? Type::Fixed64 : Type::Fixed32);
  } else if (could_be_real(item)) {
    also(wide ? Type::Double : Type::Float);
  }
  if (could_be_signed(item) || (is_shown_real(item) && has_top_bit(item)))
    also(wide ? Type::SFixed64 : Type::SFixed32);
  return at;
}

}  // namespace

char* put_nan_bits(char* at, const Item& item) {
  at = put(at, "bits 0x");
  if (is_wide(item)) at = put_hex_digits(at, static_cast<uint32_t>(item.value >> 32), 8);
  return put_hex_digits(at, static_cast<uint32_t>(item.value), 8);
}

bool has_number_note(const Item& item) {
  if (item.value == 0) return false;
  if (item.type == WireType::Varint) return true;
  if (is_shown_real(item)) return !is_ordinary_real(item);
  return time_of(item) || is_odd_nan(item) || could_be_real(item) || could_be_signed(item);
}

char* put_number_note(char* at, const Item& item) {
  if (const std::optional<Instant> time = time_of(item)) {
    if (item.reading.type == Type::SInt64) at = put(at, "zigzag; ");
    return put_instant(at, *time);
  }
  if (is_odd_nan(item)) return put_nan_bits(at, item);
  return item.type == WireType::Varint ? put_varint_readings(at, item)
                                       : put_fixed_readings(at, item);
}

}  // namespace pbdump
