#include "pbdump/base/clock.h"

#include <fmt/core.h>

#include <array>
#include <chrono>
#include <cstdlib>

#include "pbdump/base/digits.h"
#include "pbdump/base/output.h"
#include "pbdump/base/strings.h"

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

char* put_time(char* at, int64_t seconds, uint32_t nanos, int digits) {
  namespace chrono = std::chrono;
  const chrono::sys_seconds instant{chrono::seconds(seconds)};
  const auto midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(midnight);
  const int64_t second = (instant - midnight).count();
  at = put(put_padded(at, static_cast<int>(date.year()), 4), "-");
  at = put(put_padded(at, static_cast<unsigned>(date.month()), 2), "-");
  at = put(put_padded(at, static_cast<unsigned>(date.day()), 2), "T");
  at = put(put_padded(at, second / 3600, 2), ":");
  at = put(put_padded(at, second / 60 % 60, 2), ":");
  at = put_fraction(put_padded(at, second % 60, 2), nanos, digits);
  return put(at, "Z");
}

std::string format_time(int64_t seconds, uint32_t nanos, int digits) {
  std::array<char, kMaxTimeSize> text{};
  return {text.data(), put_time(text.data(), seconds, nanos, digits)};
}

std::string format_instant(int64_t nanos) {
  nanos = std::max<int64_t>(nanos, 0);
  return format_time(nanos / 1000000000, static_cast<uint32_t>(nanos % 1000000000),
                     nanos % 1000 == 0 ? 6 : 9);
}

std::optional<int64_t> parse_instant(std::string_view text) {
  constexpr std::string_view kSample = "2000-01-01T00:00:00Z";
  if (text.size() < kSample.size()) return std::nullopt;
  bool is_valid = true;
  const auto number_at = [&](size_t at, size_t size) {
    const auto number = parse_integer<uint16_t>(text.substr(std::min(at, text.size()), size));
    is_valid &= number.has_value();
    return number.value_or(0);
  };
  const int year = number_at(0, 4);
  const std::chrono::year_month_day date{std::chrono::year(year),
                                         std::chrono::month(number_at(5, 2)),
                                         std::chrono::day(number_at(8, 2))};
  int64_t seconds = number_at(11, 2) * 3600 + number_at(14, 2) * 60 + number_at(17, 2);

  size_t at = kSample.size() - 1;
  int64_t nanos = 0;
  if (text[at] == '.') {
    for (int64_t unit = 100'000'000; ++at < text.size() && is_digit(text[at]); unit /= 10)
      nanos += unit * (text[at] - '0');
  }
  if (at < text.size() && is_one_of(text[at], "+-")) {
    const bool has_minutes = text.size() != at + 3;
    const int minutes = has_minutes ? number_at(text.size() - 2, 2) : 0;
    const int offset = number_at(at + 1, 2) * 3600 + minutes * 60;
    seconds += text[at] == '+' ? -offset : offset;
  } else {
    is_valid &= lower(text.substr(at)) == "z";
  }
  if (!is_valid || !date.ok() || year < 1678 || year > 2261) return std::nullopt;
  seconds += int64_t{std::chrono::sys_days(date).time_since_epoch().count()} * 86400;
  return seconds * 1'000'000'000 + nanos;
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
