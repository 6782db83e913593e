#include "pbdump/encode/json_values.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <optional>

#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/shape/reading.h"

namespace pbdump {
namespace {

using Kind = JsonScalar::Kind;

/// digits * 10^exponent, with no zero at either end of the digits.
struct Decimal {
  std::string digits;
  int64_t exponent = 0;

  bool operator==(const Decimal&) const = default;
};

/// Needs text with no sign.
std::optional<Decimal> parse_decimal(std::string_view text) {
  Decimal number;
  if (const size_t mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    const auto exponent = parse_integer<int32_t>(
        text.substr(mark + (text.substr(mark + 1).starts_with('+') ? 2 : 1)));
    if (!exponent || text.substr(mark + 1).starts_with("+-")) return std::nullopt;
    number.exponent = *exponent;
    text = text.substr(0, mark);
  }
  number.digits = text;
  if (const size_t point = text.find('.'); point != std::string_view::npos) {
    number.digits.erase(point, 1);
    number.exponent -= static_cast<int64_t>(number.digits.size() - point);
  }
  if (number.digits.empty() || !std::ranges::all_of(number.digits, is_digit)) return std::nullopt;
  number.digits.erase(0, number.digits.find_first_not_of('0'));
  for (; number.digits.ends_with('0'); ++number.exponent) number.digits.pop_back();
  return number.digits.empty() ? Decimal{} : number;
}

/// The size of a whole number in any spelling, or nothing if it is beyond 64 bits.
std::optional<uint64_t> magnitude_of(const JsonScalar& value, std::string_view digits) {
  // So few digits cannot overflow, which spares the checks of from_chars.
  constexpr size_t kSafeDigits = 19;
  uint64_t sum = 0;
  size_t count = 0;
  for (; count < digits.size() && is_digit(digits[count]); ++count)
    sum = sum * 10 + static_cast<uint64_t>(digits[count] - '0');
  if (count == digits.size() && count > 0 && count <= kSafeDigits) return sum;
  if (const auto plain = parse_integer<uint64_t>(digits)) return plain;
  if (digits.size() > 2 && digits.starts_with("0x") &&
      std::all_of(digits.begin() + 2, digits.end(), [](char c) { return hex_value(c) >= 0; })) {
    return parse_integer<uint64_t>(digits.substr(2), 16);
  }
  const std::optional<Decimal> number = parse_decimal(digits);
  if (!number) reject(value, "is not a number");
  if (number->exponent < 0) reject(value, "is not a whole number");
  if (number->exponent > 20) return std::nullopt;
  return parse_integer<uint64_t>("0" + number->digits +
                                 std::string(static_cast<size_t>(number->exponent), '0'));
}

uint64_t integer_bits(const JsonScalar& value, Type type) {
  const bool negative = value.text.starts_with('-');
  const std::optional<uint64_t> size = magnitude_of(value, value.text.substr(negative ? 1 : 0));
  const IntegerRange range = range_of(type);
  if (!size || *size > (negative ? range.below : range.above)) reject(value, out_of_range(type));
  return bits_of_integer(negative ? 0 - *size : *size, type);
}

/// Whether `real` has all the digits that were written for it.
template <class Real>
bool keeps_digits(Real real, std::string_view written) {
  constexpr size_t kMostDigits = 800;
  if (written.size() <= std::numeric_limits<Real>::digits10) return true;
  std::array<char, kMostDigits + 16> text;
  std::string_view shortest(text.data(), std::to_chars(text.begin(), text.end(), real).ptr);
  if (shortest == written) return true;
  const std::optional<Decimal> wanted = parse_decimal(written);
  if (!wanted || wanted->digits.size() > kMostDigits) return false;
  if (wanted->digits.empty()) return true;
  shortest = {text.data(),
              std::to_chars(text.begin(), text.end(), real, std::chars_format::scientific).ptr};
  if (wanted == parse_decimal(shortest)) return true;
  const auto precision = static_cast<int>(wanted->digits.size()) - 1;
  return wanted ==
         parse_decimal({text.data(), std::to_chars(text.begin(), text.end(), real,
                                                   std::chars_format::scientific, precision)
                                         .ptr});
}

template <class Real, class Bits>
NumberBits real_bits(const JsonScalar& value, Type type, Bits nan, bool may_round) {
  if (value.text == "NaN") return {nan};
  const bool negative = value.text.starts_with('-');
  const std::string_view digits = value.text.substr(negative ? 1 : 0);
  Real real = std::numeric_limits<Real>::infinity();
  bool rounded = false;
  if (digits != "Infinity") {
    if (digits.empty() || !is_digit(digits[0])) reject(value, "is not a number");
    const auto [stop, error] = std::from_chars(digits.data(), digits.data() + digits.size(), real);
    if (stop != digits.data() + digits.size()) reject(value, "is not a number");
    if (error != std::errc{}) {
      const bool tiny = std::strtod(std::string(digits).c_str(), nullptr) < 1;
      if (!tiny || !may_round) reject(value, fmt::format("is out of range for {}", name_of(type)));
      real = 0;
    }
    rounded = error != std::errc{} || !keeps_digits(real, digits);
    if (rounded && !may_round && std::ranges::all_of(digits, is_digit)) {
      reject(value, fmt::format("has more digits than a {} holds; the nearest is {}{:.0f}",
                                name_of(type), negative ? "-" : "", real));
    }
  }
  return {std::bit_cast<Bits>(negative ? -real : real), rounded};
}

}  // namespace

std::string out_of_range(Type type) {
  const IntegerRange range = range_of(type);
  return fmt::format("is out of range for {} ({}{} to {})", name_of(type),
                     range.below == 0 ? "" : "-", range.below, range.above);
}

void reject(const JsonScalar& value, std::string_view reason) {
  throw JsonError{start_of(value), fmt::format("{} {}", excerpt_of(value), reason)};
}

NumberBits number_from_json(const JsonScalar& value, Type type, bool may_round) {
  if (value.kind > Kind::String) {
    if (type != Type::Bool || value.kind == Kind::Null)
      reject(value, fmt::format("is not a value of type {}", name_of(type)));
    return {value.kind == Kind::True ? 1U : 0U};
  }
  if (type == Type::Float) return real_bits<float>(value, type, kFloatNan, may_round);
  if (type == Type::Double) return real_bits<double>(value, type, kDoubleNan, may_round);
  return {integer_bits(value, type)};
}

Type type_from_json(const JsonScalar& value) {
  if (value.kind == Kind::Null) reject(value, "has no encoding; leave the field out");
  if (value.kind == Kind::String) return Type::String;
  if (value.kind != Kind::Number) return Type::Bool;
  if (value.text.find_first_of(".eE") != std::string_view::npos) return Type::Double;
  return value.text.starts_with('-') ? Type::Int64 : Type::UInt64;
}

uint64_t count_from_json(const JsonScalar& value, uint64_t least, uint64_t most,
                         std::string_view what) {
  const auto count = value.text.starts_with('-') ? std::nullopt : magnitude_of(value, value.text);
  if (!count || *count < least || *count > most)
    reject(value, fmt::format("is out of range for {} ({} to {})", what, least, most));
  return *count;
}

void bytes_from_json(const JsonScalar& value, std::string& bytes) {
  if (value.kind != Kind::String) reject(value, "is not a string of hex digits");
  std::string storage;
  const std::string_view hex = unescaped(value, storage);
  bytes.clear();
  size_t stop = append_hex_pairs(bytes, hex);
  if (stop == hex.size()) return;
  if (hex_value(hex[stop]) >= 0 && (++stop == hex.size() || is_space(hex[stop])))
    reject(value, "has an odd number of hex digits");
  reject(value,
         fmt::format("is not hex, from character {}; bytes are given in hex, and text as a string",
                     stop + 1));
}

}  // namespace pbdump
