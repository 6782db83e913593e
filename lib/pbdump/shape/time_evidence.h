#pragma once

#include <optional>
#include <span>

#include "pbdump/shape/meaning.h"
#include "pbdump/shape/type.h"
#include "pbdump/wire/bytes.h"

/// Whether numbers are times. The years are fixed, so that no result depends on today's date.
namespace pbdump {

/// The start of 2000 in seconds. No smaller number is a time in any unit.
constexpr uint64_t kEarliestTime = 946'684'800;

struct Instant {
  int64_t seconds = 0;
  uint32_t nanos = 0;
};

/// The unit in which the distinct values of a path, read as `type`, are times; or None.
Meaning time_unit_of(std::span<const uint64_t> values, Type type);

/// One value of such a path, unless it is too far from the present to be a time.
std::optional<Instant> instant_of(uint64_t bits, Type type, Meaning unit);

/// Whether varints that are no times as they stand are times as zigzag.
bool are_zigzag_times(std::span<const uint64_t> values);

/// A message of seconds in field 1, and nothing else but nanoseconds in field 2.
std::optional<Instant> instant_of_pair(Bytes message);

/// Whether a schema's name for a field says that it is an id or an amount.
bool names_no_time(std::string_view field_name);

}  // namespace pbdump
