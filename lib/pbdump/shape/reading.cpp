#include "pbdump/shape/reading.h"

#include <bit>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/detect/message_check.h"

namespace pbdump {
namespace {

constexpr std::string_view kPacked = "packed:";

VarintRun check_each_varint(Bytes payload) {
  VarintRun run = VarintRun::Minimal;
  const char* const end = payload.data() + payload.size();
  for (const char* at = payload.data(); at != end;) {
    const char* const start = at;
    uint64_t value = 0;
    if (wire::read_varint(at, end, value) != wire::Status::Ok) return VarintRun::Invalid;
    if (is_padded_varint(start, at)) run = VarintRun::Padded;
    if (value >> 63 != 0 && run == VarintRun::Minimal) run = VarintRun::MinimalWithTenBytes;
  }
  return run;
}

/// The last one to eight bytes as a word, filled up with one-byte varints.
uint64_t load_tail(Bytes payload, size_t at) {
  const size_t size = payload.size() - at;
  uint64_t word = 0;
  if (payload.size() >= 8) {
    word = wire::load_fixed<uint64_t>(payload.data() + payload.size() - 8) >> (64 - 8 * size);
  } else if (size >= 4) {
    word = wire::load_fixed<uint32_t>(payload.data()) |
           uint64_t{wire::load_fixed<uint32_t>(payload.data() + size - 4)} << (8 * size - 32);
  } else {
    for (const size_t i : {size_t{0}, size / 2, size - 1}) {
      word |= uint64_t{static_cast<uint8_t>(payload[i])} << (8 * i);
    }
  }
  return word;
}

/// Whether four bytes in a row say that more follows. Without that, every value is under 2^28.
bool may_have_long_varint(Bytes run) {
  uint64_t previous = 0;
  uint64_t found = 0;
  for (size_t at = 0; at < run.size(); at += 8) {
    const uint64_t word =
        at + 8 < run.size() ? wire::load_fixed<uint64_t>(run.data() + at) : load_tail(run, at);
    found |= word & (word << 8 | previous >> 56) & (word << 16 | previous >> 48) &
             (word << 24 | previous >> 40);
    previous = word;
  }
  return (found & wire::detail::kContinuationBits) != 0;
}

}  // namespace

std::string name_of(Reading reading) {
  return std::string(reading.packed ? kPacked : "").append(name_of(reading.type));
}

std::optional<Reading> parse_reading(std::string_view name) {
  const bool packed = name.starts_with(kPacked);
  const std::optional<Type> type = parse_type(name.substr(packed ? kPacked.size() : 0));
  if (!type || (packed && !is_number(*type))) return std::nullopt;
  return Reading{*type, packed};
}

std::string unknown_type(std::string_view name) {
  if (name.starts_with(kPacked)) name.remove_prefix(kPacked.size());
  if (parse_type(name)) return "only numbers can be packed, not " + std::string(name);
  const std::vector<std::string> names(kTypeNames.begin(), kTypeNames.end());
  const std::string suggestion = did_you_mean(name, names);
  return "unknown type " + quote(name) +
         (suggestion.empty() ? "; the types are " + join(names, ", ") : suggestion);
}

VarintRun check_varint_run(Bytes payload) {
  constexpr uint64_t kTops = wire::detail::kContinuationBits;
  if (payload.empty()) return VarintRun::Minimal;
  if (static_cast<uint8_t>(payload.back()) >= 0x80) return VarintRun::Invalid;
  // A word at a time, look for the two rare things: a zero that ends a varint, and a ninth byte.
  uint64_t rare = 0;
  uint64_t previous = 0;
  for (size_t at = 0; at < payload.size(); at += 8) {
    const uint64_t word = at + 8 < payload.size() ? wire::load_fixed<uint64_t>(payload.data() + at)
                                                  : load_tail(payload, at);
    const uint64_t zeros = ~(((word & ~kTops) + ~kTops) | word) & kTops;
    rare |= zeros & (word << 8 | previous >> 56);
    const int continued_bits =
        std::countl_zero(~previous & kTops) + std::countr_zero(~word & kTops);
    rare |= continued_bits >= 64 ? 1 : 0;
    previous = word;
  }
  return rare == 0 ? VarintRun::Minimal : check_each_varint(payload);
}

bool is_packed_run(wire::WireType type, Bytes payload) {
  if (type == wire::WireType::Varint) return is_minimal(check_varint_run(payload));
  return payload.size() % (type == wire::WireType::I32 ? 4 : 8) == 0;
}

bool holds_all(Type type, Bytes payload) {
  const bool has_32_bits = wire_type_of(type) == wire::WireType::Varint && type != Type::Bool;
  if (widened(type) == type || (has_32_bits && !may_have_long_varint(payload))) return true;
  bool all = true;
  for_each_packed(wire_type_of(type), payload, [&](uint64_t bits) { all &= holds(type, bits); });
  return all;
}

}  // namespace pbdump
