#include "pbdump/shape/time_evidence.h"

#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

constexpr uint64_t kNanosPerSecond = 1'000'000'000;
/// The start of 2050.
constexpr uint64_t kLatestTime = 2'524'608'000;
/// 2007 to 2035. That leaves out the ids that count up from 10^9, 2^30, 2^40, 2^50 or 2^60, and
/// those just under 2^31.
constexpr uint64_t kEarliestUsualTime = 1'167'609'600;
constexpr uint64_t kLatestUsualTime = 2'082'758'400;

constexpr std::array kTimeUnits{Meaning::Seconds, Meaning::Milliseconds, Meaning::Microseconds,
                                Meaning::Nanoseconds};

constexpr uint64_t ticks_per_second(Meaning unit) {
  switch (unit) {
    case Meaning::Milliseconds: return 1'000;
    case Meaning::Microseconds: return 1'000'000;
    case Meaning::Nanoseconds: return kNanosPerSecond;
    default: return 1;
  }
}

/// 0 for what is negative or no integer.
uint64_t ticks_of(uint64_t bits, Type type) {
  switch (type) {
    case Type::SInt32:
    case Type::SInt64: return bits % 2 == 0 ? bits / 2 : 0;
    case Type::Int32:
    case Type::SFixed32: return bits <= INT32_MAX ? bits : 0;
    case Type::Int64:
    case Type::SFixed64: return bits <= INT64_MAX ? bits : 0;
    case Type::UInt32:
    case Type::UInt64:
    case Type::Fixed32:
    case Type::Fixed64: return bits;
    default: return 0;
  }
}

bool is_within(uint64_t ticks, Meaning unit, uint64_t earliest, uint64_t latest) {
  return ticks >= earliest * ticks_per_second(unit) && ticks < latest * ticks_per_second(unit);
}

/// As sizes, masks and limits are: 1.5 GiB, or two billion.
bool is_round_amount(uint64_t ticks, Meaning unit) {
  const bool is_round_in_binary = ticks % (1U << 16) == 0 && ticks % 100 != 0;
  return is_round_in_binary || ticks % (500'000'000 * ticks_per_second(unit)) == 0;
}

bool are_times_in(Meaning unit, std::span<const uint64_t> values, Type type) {
  size_t count = 0;
  size_t possible = 0;
  size_t usual = 0;
  uint64_t smallest = UINT64_MAX;
  uint64_t largest = 0;
  for (const uint64_t bits : values) {
    // These two stand for "not set" and "never".
    if (bits == 0 || bits == UINT64_MAX) continue;
    ++count;
    const uint64_t ticks = ticks_of(bits, type);
    if (!is_within(ticks, unit, kEarliestTime, kLatestTime)) continue;
    ++possible;
    if (is_within(ticks, unit, kEarliestUsualTime, kLatestUsualTime) &&
        !is_round_amount(ticks, unit))
      ++usual;
    smallest = std::min(smallest, ticks);
    largest = std::max(largest, ticks);
  }
  if (count == 0 || possible * 8 < count * 7 || usual * 2 < count) return false;
  // Events may be a second or a millisecond apart, but only a counter steps by finer units.
  const bool is_fine = unit == Meaning::Microseconds || unit == Meaning::Nanoseconds;
  return !(is_fine && count >= 3 && largest - smallest < 2 * count);
}

/// "userID" and "user_id" both end in "id".
std::string last_word_of(std::string_view name) {
  size_t start = 0;
  for (size_t i = 1; i < name.size(); ++i) {
    const bool starts_hump = name[i] >= 'A' && name[i] <= 'Z' && name[i - 1] >= 'a';
    if (starts_hump || name[i - 1] == '_') start = i;
  }
  return lower(name.substr(start));
}

}  // namespace

Meaning time_unit_of(std::span<const uint64_t> values, Type type) {
  if (std::ranges::all_of(values, [](uint64_t bits) { return bits < kEarliestTime; }))
    return Meaning::None;
  for (const Meaning unit : kTimeUnits) {
    if (are_times_in(unit, values, type)) return unit;
  }
  return Meaning::None;
}

std::optional<Instant> instant_of(uint64_t bits, Type type, Meaning unit) {
  const uint64_t ticks = ticks_of(bits, type);
  if (unit == Meaning::None || !is_within(ticks, unit, kEarliestTime, kLatestTime))
    return std::nullopt;
  const uint64_t rate = ticks_per_second(unit);
  return Instant{static_cast<int64_t>(ticks / rate),
                 static_cast<uint32_t>(ticks % rate * (kNanosPerSecond / rate))};
}

bool are_zigzag_times(std::span<const uint64_t> values) {
  // In seconds, these would be a fifth of all even 32-bit numbers.
  const Meaning unit = time_unit_of(values, Type::SInt64);
  if (unit == Meaning::None || unit == Meaning::Seconds) return false;
  // A date far ahead, such as an expiry, is in whole seconds; and so is a round amount.
  const auto has_fraction = [](uint64_t bits) { return bits % 1000 != 0; };
  const auto is_even = [](uint64_t bits) { return bits % 2 == 0; };
  // One in ten random 64-bit ids is in the range of nanoseconds.
  const size_t fewest = unit == Meaning::Nanoseconds ? 3 : 1;
  return values.size() >= fewest && std::ranges::any_of(values, has_fraction) &&
         std::ranges::all_of(values, is_even) &&
         time_unit_of(values, Type::UInt64) == Meaning::None;
}

std::optional<Instant> instant_of_pair(Bytes message) {
  wire::Reader reader(message);
  const auto next_is = [&](uint32_t number) {
    return reader.next() && reader.number() == number && reader.type() == wire::WireType::Varint;
  };
  if (!next_is(1)) return std::nullopt;
  std::optional<Instant> instant = instant_of(reader.get_uint64(), Type::UInt64, Meaning::Seconds);
  if (!instant || reader.rest().empty()) return instant;
  if (!next_is(2) || reader.get_uint64() >= kNanosPerSecond || !reader.rest().empty())
    return std::nullopt;
  instant->nanos = static_cast<uint32_t>(reader.get_uint64());
  return instant;
}

bool names_no_time(std::string_view field_name) {
  static constexpr std::array<std::string_view, 22> kWords{
      "id",    "ids",    "uid",   "key",    "hash",     "crc",    "crc32", "checksum",
      "seed",  "nonce",  "size",  "bytes",  "length",   "offset", "count", "total",
      "price", "amount", "flags", "number", "duration", "balance"};
  return std::ranges::find(kWords, last_word_of(field_name)) != kWords.end();
}

}  // namespace pbdump
