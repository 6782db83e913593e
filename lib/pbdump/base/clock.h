#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace pbdump {

/// Whether a google.protobuf.Timestamp is in its range, the years 1 to 9999.
constexpr bool is_timestamp(int64_t seconds, int64_t nanos) {
  return seconds >= -62135596800 && seconds <= 253402300799 && nanos >= 0 && nanos < 1000000000;
}

/// Whether a google.protobuf.Duration is in its range of 10,000 years, with one sign.
constexpr bool is_duration(int64_t seconds, int64_t nanos) {
  return seconds >= -315576000000 && seconds <= 315576000000 && nanos > -1000000000 &&
         nanos < 1000000000 && !(seconds < 0 && nanos > 0) && !(seconds > 0 && nanos < 0);
}

/// RFC 3339 in UTC, with `digits` digits of fraction (0 to 9).
std::string format_time(int64_t seconds, uint32_t nanos, int digits);

/// The same with no allocation. Needs kMaxTimeSize bytes of room, and returns the end.
constexpr size_t kMaxTimeSize = 48;
char* put_time(char* at, int64_t seconds, uint32_t nanos, int digits);

/// A packet's time, from nanoseconds since 1970: to the microsecond, or finer if it is.
std::string format_instant(int64_t nanos);

/// Nanoseconds since 1970, from RFC 3339 with any offset. Nothing outside the years 1678 to 2261.
std::optional<int64_t> parse_instant(std::string_view text);

/// The fewest of 0, 3, 6 or 9 digits that hold a fraction of a second.
int fraction_digits(uint32_t nanos);

/// Seconds as ProtoJSON writes a duration: "-1.500s". Both parts must have the same sign.
std::string format_duration(int64_t seconds, int32_t nanos);

/// A span for people: "250 us", "1.2 ms", "3.40 s".
std::string format_elapsed(int64_t nanos);

}  // namespace pbdump
