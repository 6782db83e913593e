#include "pbdump/text/clock.h"

#include <fmt/core.h>

#include <array>
#include <chrono>
#include <cstdlib>

#include "pbdump/text/digits.h"
#include "pbdump/text/output.h"

namespace pbdump {
namespace {

/// The last `count` digits, of 1 to 8, with leading zeros.
char* put_padded(char* at, int64_t value, int count) {
  const uint64_t digits = detail::eight_digits(static_cast<uint32_t>(value) % 100000000);
  wire::store_fixed(at, digits >> (64 - 8 * count));
  return at + count;
}

char* put_fraction(char* at, uint32_t nanos, int digits) {
  if (digits == 0) return at;
  put_padded(put_padded(put(at, "."), nanos / 100000000, 1), nanos, 8);
  return at + 1 + digits;
}

}  // namespace

std::string format_time(int64_t seconds, uint32_t nanos, int digits) {
  namespace chrono = std::chrono;
  const chrono::sys_seconds instant{chrono::seconds(seconds)};
  const auto midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(midnight);
  const int64_t second = (instant - midnight).count();
  std::array<char, 48> text{};
  char* at = put(put_padded(text.data(), static_cast<int>(date.year()), 4), "-");
  at = put(put_padded(at, static_cast<unsigned>(date.month()), 2), "-");
  at = put(put_padded(at, static_cast<unsigned>(date.day()), 2), "T");
  at = put(put_padded(at, second / 3600, 2), ":");
  at = put(put_padded(at, second / 60 % 60, 2), ":");
  at = put_fraction(put_padded(at, second % 60, 2), nanos, digits);
  return {text.data(), put(at, "Z")};
}

std::string format_instant(int64_t nanos) {
  nanos = std::max<int64_t>(nanos, 0);
  return format_time(nanos / 1000000000, static_cast<uint32_t>(nanos % 1000000000),
                     nanos % 1000 == 0 ? 6 : 9);
}

int fraction_digits(uint32_t nanos) {
  return nanos == 0 ? 0 : nanos % 1000000 == 0 ? 3 : nanos % 1000 == 0 ? 6 : 9;
}

std::string format_duration(int64_t seconds, int32_t nanos) {
  std::array<char, 64> text{};
  char* at = seconds == 0 && nanos < 0 ? put(text.data(), "-") : text.data();
  const auto fraction = static_cast<uint32_t>(std::abs(nanos));
  at = put_fraction(put_signed(at, seconds), fraction, fraction_digits(fraction));
  return {text.data(), put(at, "s")};
}

std::string format_elapsed(int64_t nanos) {
  if (nanos < 1000000) return fmt::format("{} us", nanos / 1000);
  if (nanos < 1000000000) return fmt::format("{}.{} ms", nanos / 1000000, nanos / 100000 % 10);
  return fmt::format("{}.{:02} s", nanos / 1000000000, nanos / 10000000 % 100);
}

}  // namespace pbdump
