#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>

#include "pbdump/base/hex.h"
#include "pbdump/encode/json_values.h"
#include "pbdump/schema/canonical/text_scanner.h"

namespace pbdump::canonical {
namespace {

/// Decimal, hex or octal. Nothing if it is beyond 64 bits.
std::optional<uint64_t> size_of_integer(const Word& word, Type type) {
  std::string_view digits = word.text;
  int base = 10;
  if (digits.size() > 1 && digits[0] == '0') {
    base = (digits[1] | 0x20) == 'x' ? 16 : 8;
    digits.remove_prefix(base == 16 ? 2 : 1);
  }
  const std::optional<uint64_t> size =
      base == 10 ? parse_integer<uint64_t>(digits) : parse_integer<uint64_t>(digits, base);
  if (size) return size;
  const auto is_in_base = [base](char c) { return hex_value(c) >= 0 && hex_value(c) < base; };
  if (digits.empty() || !std::ranges::all_of(digits, is_in_base))
    reject_word(word, fmt::format("is not a value of type {}", name_of(type)));
  return std::nullopt;
}

uint64_t integer_from_text(const Word& word, Type type) {
  const std::optional<uint64_t> size = size_of_integer(word, type);
  const IntegerRange range = range_of(type);
  const bool has_wrong_sign = word.is_negative && range.below == 0;
  if (!size || has_wrong_sign || *size > (word.is_negative ? range.below : range.above))
    reject_word(word, out_of_range(type));
  return bits_of_integer(word.is_negative ? 0 - *size : *size, type);
}

double size_of_real(const Word& word) {
  std::string_view digits = word.text;
  if (is_letter(digits[0])) {
    const std::string name = lower(digits);
    if (name == "inf" || name == "infinity") return std::numeric_limits<double>::infinity();
    if (name == "nan") return std::numeric_limits<double>::quiet_NaN();
    reject_word(word, "is not a number");
  }
  if (digits.size() > 1 && (digits.back() | 0x20) == 'f') digits.remove_suffix(1);
  const char* const end = digits.data() + digits.size();
  double size = 0;
  const auto [stop, error] = std::from_chars(digits.data(), end, size);
  const bool is_octal = digits.size() > 1 && digits[0] == '0' && is_digit(digits[1]);
  if (stop != end || is_octal) reject_word(word, "is not a decimal number");
  // What is too large is infinite, and what is too small is zero.
  return error == std::errc{} ? size : std::strtod(std::string(digits).c_str(), nullptr);
}

float to_float(double size) {
  // Half a step above the largest float.
  constexpr double kRoundsToInfinity = 0x1.ffffffp127;
  if (size >= kRoundsToInfinity) return std::numeric_limits<float>::infinity();
  return static_cast<float>(std::min<double>(size, std::numeric_limits<float>::max()));
}

uint64_t bool_from_text(const Word& word) {
  const std::string_view text = word.is_negative ? "" : word.text;
  if (text == "true" || text == "True" || text == "t") return 1;
  if (text == "false" || text == "False" || text == "f") return 0;
  return integer_from_text(word, Type::Bool);
}

}  // namespace

uint64_t number_from_text(const Word& word, Type type) {
  if (type == Type::Bool) return bool_from_text(word);
  if (type != Type::Float && type != Type::Double) return integer_from_text(word, type);
  const double size = size_of_real(word);
  if (type == Type::Double) return std::bit_cast<uint64_t>(word.is_negative ? -size : size);
  return std::bit_cast<uint32_t>(word.is_negative ? -to_float(size) : to_float(size));
}

}  // namespace pbdump::canonical
