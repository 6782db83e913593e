#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "pbdump/base/digits.h"
#include "pbdump/base/output.h"
#include "pbdump/schema/canonical/writers.h"

namespace pbdump::canonical {
namespace {

/// %g has no exponent from here up.
constexpr double kLeastPlain = 1e-4;

template <class Real>
char* put_general(char* at, Real value) {
  using Limits = std::numeric_limits<Real>;
  if (std::isnan(value)) return put(at, "nan");
  const auto with_digits = [&](int digits) {
    return std::to_chars(at, at + kMaxNumberSize, value, std::chars_format::general, digits).ptr;
  };
  char* const end = with_digits(Limits::digits10);
  Real read = 0;
  std::from_chars(at, end, read);
  // protoc takes strtof's report of an underflow for a failure.
  const bool underflows = sizeof value == sizeof(float) && std::fpclassify(value) == FP_SUBNORMAL;
  return read == value && !underflows ? end : with_digits(Limits::max_digits10);
}

/// To the nearest, with ties to even. Needs a value from 0 to 2^52.
double rounded(double value) { return value + 0x1p52 - 0x1p52; }

constexpr std::array<double, 13> kPowersOfTen{1,   1e1, 1e2, 1e3,  1e4,  1e5, 1e6,
                                              1e7, 1e8, 1e9, 1e10, 1e11, 1e12};

/// digits / 10^decimals, without zeros at the end.
char* put_scaled(char* at, double digits, size_t decimals) {
  const auto all = static_cast<uint64_t>(digits);
  const auto scale = static_cast<uint64_t>(kPowersOfTen[decimals]);
  char* const point = put_unsigned(at, all / scale);
  if (all % scale == 0) return point;
  char* end = put_unsigned(point, scale + all % scale);
  *point = '.';
  while (end[-1] == '0') --end;
  return end;
}

}  // namespace

char* put_text_float(char* at, float value) {
  const double size = std::abs(value);
  if (value == 0) return std::signbit(value) ? put(at, "-0") : put(at, "0");
  if (!(size >= kLeastPlain && size < 999999)) return put_general(at, value);
  if (value < 0) *at++ = '-';
  // A float times a power of ten up to 1e12 is exact as a double, so nothing is rounded twice.
  size_t decimals = 0;
  while (size * kPowersOfTen[decimals] < 1e5) ++decimals;
  const double six_digits = rounded(size * kPowersOfTen[decimals]);
  if (static_cast<float>(six_digits / kPowersOfTen[decimals]) == std::abs(value))
    return put_scaled(at, six_digits, decimals);
  return put_scaled(at, rounded(size * kPowersOfTen[decimals + 3]), decimals + 3);
}

char* put_text_double(char* at, double value) {
  constexpr ptrdiff_t kFifteenDigitsAndPoint = 16;
  const double size = std::abs(value);
  if (value == 0 || (size >= kLeastPlain && size < 1e15)) {
    char* const end = put_double(at, value);
    if (end[-2] == '.' && end[-1] == '0') return end - 2;
    if (end - at <= kFifteenDigitsAndPoint) return end;
  }
  return put_general(at, value);
}

}  // namespace pbdump::canonical
