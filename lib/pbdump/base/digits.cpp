#include "pbdump/base/digits.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "pbdump/base/output.h"

namespace pbdump {
namespace {

/// Prices and measures have few decimals. A decimal of at most 15 digits (6 for a float) that reads
/// back as the value is the only one, and so the shortest. Returns null for any other value.
template <class Real>
char* put_short_decimal(char* at, Real value) {
  constexpr bool kWide = sizeof(Real) == sizeof(double);
  constexpr uint32_t kScale = kWide ? 10000 : 100;
  if (value >= (kWide ? Real{1e10} : Real{1e4})) return nullptr;
  const int64_t scaled = (static_cast<int64_t>(value * (2 * kScale)) + 1) / 2;
  if (static_cast<Real>(scaled) / kScale != value) return nullptr;
  const uint32_t decimals =
      detail::kFourDigits[static_cast<size_t>(scaled % kScale * (10000 / kScale))];
  at = put(put_signed(at, scaled / kScale), ".");
  return wire::store_fixed(at, decimals) - std::countl_zero(decimals & 0x0f0f0f0f) / 8;
}

template <class Real>
char* put_real(char* at, Real value, Real exact_integers_below) {
  if (std::isnan(value)) return put(at, "NaN");
  if (std::signbit(value)) *at++ = '-';
  value = std::abs(value);
  if (std::isinf(value)) return put(at, "Infinity");
  if (value < exact_integers_below) {
    const auto whole = static_cast<int64_t>(value);
    if (static_cast<Real>(whole) == value) return put(put_signed(at, whole), ".0");
  }
  if (char* const end = put_short_decimal(at, value)) return end;
  const bool plain = value >= static_cast<Real>(1e-4) && value < exact_integers_below;
  const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
  return std::to_chars(at, at + kMaxNumberSize - 1, value, format).ptr;
}

}  // namespace

constexpr std::array<uint32_t, 10000> detail::kFourDigits = [] {
  std::array<uint32_t, 10000> table{};
  for (uint32_t n = 0; n < table.size(); ++n) {
    table[n] = 0x30303030 | n / 1000 | n / 100 % 10 << 8 | n / 10 % 10 << 16 | n % 10 << 24;
  }
  return table;
}();

char* detail::put_long_unsigned(char* at, uint64_t value) {
  constexpr uint64_t kEight = 100000000;
  uint64_t high = value / kEight;
  if (high < kEight) {
    at = put_up_to_eight(at, static_cast<uint32_t>(high));
  } else {
    at = put_up_to_four(at, static_cast<uint32_t>(high / kEight));
    at = wire::store_fixed(at, eight_digits(static_cast<uint32_t>(high % kEight)));
  }
  return wire::store_fixed(at, eight_digits(static_cast<uint32_t>(value % kEight)));
}

char* put_float(char* at, float value) {
  // The one float whose shortest text changes when a JSON reader takes it through a double.
  constexpr uint32_t kRoundsTwice = 0x15ae43fd;
  if (std::bit_cast<uint32_t>(std::abs(value)) == kRoundsTwice) return put_double(at, value);
  return put_real(at, value, 0x1p24F);
}

char* put_double(char* at, double value) { return put_real(at, value, 0x1p53); }

}  // namespace pbdump
