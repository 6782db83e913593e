#include "pbdump/detect/likeness.h"

#include <algorithm>
#include <array>
#include <limits>

#include "pbdump/base/utf8.h"

namespace pbdump {
namespace {

using wire::WireType;

constexpr int kFieldBudget = 48;
constexpr int kLevels = 4;
constexpr size_t kTextSample = 64;

int width(uint64_t value) { return static_cast<int>(std::bit_width(value)); }

int tag_evidence(const wire::Token& token, uint32_t previous) {
  constexpr std::array<int, 6> kTypeCost{1, 4, 1, 8, 0, 4};
  const int type_cost = kTypeCost[static_cast<size_t>(token.type)];
  if (is_padded_varint(token.begin, token.tag_end)) return -8;
  if (token.number == previous) return token.type == WireType::Len ? 5 : 3;
  const int step_cost = token.number > previous ? 2 * width(token.number - previous) - 1
                                                : 6 + 2 * width(token.number / 8);
  // A longer tag is rarer by chance, but packed numbers are full of them.
  return (token.tag_end - token.begin == 1 ? 8 : 11) - std::min(step_cost, 22) - type_cost;
}

int evidence_of(Bytes bytes, int levels, int& budget);

int payload_evidence(const wire::Token& token, bool cut, int levels, int& budget) {
  const Bytes payload = token.payload();
  if (payload.empty()) return 0;
  int best = cut ? 0 : -2;
  if (is_text(utf8_prefix(payload, kTextSample))) {
    best = static_cast<int>(std::min<size_t>(payload.size(), 16) * 3 / 2);
  }
  if (levels > 0 && best < 16) {
    const wire::Error error = wire::scan(payload.substr(0, 1024)).error;
    if (!error || ((cut || payload.size() > 1024) && error.needs_more_bytes())) {
      best = std::max(best, evidence_of(payload, levels - 1, budget));
    }
  }
  return best;
}

int evidence_of(Bytes bytes, int levels, int& budget) {
  std::array<uint8_t, 64> types_seen{};
  const char* const end = bytes.data() + bytes.size();
  int total = 0;
  int open_groups = 0;
  uint32_t previous = 0;
  wire::Token token;
  for (const char* at = bytes.data(); at != end && budget-- > 0; at = token.end) {
    const wire::Fault fault = wire::read_token(at, end, token);
    const bool cut = fault == wire::Fault::PayloadCut;
    if (fault != wire::Fault::None && !cut) break;
    open_groups += token.type == WireType::StartGroup ? 1
                   : token.type == WireType::EndGroup ? -1
                                                      : 0;
    if (open_groups < 0) break;
    if (token.type != WireType::EndGroup) total += tag_evidence(token, previous);
    previous = token.number;
    if (token.type == WireType::StartGroup || token.type == WireType::EndGroup) {
      // A group's fields number afresh, and its matching end tag is hard to come by.
      types_seen.fill(0);
      if (token.type == WireType::StartGroup) previous = 0;
      if (token.type == WireType::EndGroup) total += 8;
      continue;
    }
    if (token.number < types_seen.size()) {
      const auto type = static_cast<uint8_t>(static_cast<uint8_t>(token.type) + 1);
      uint8_t& seen = types_seen[token.number];
      if (seen != 0 && seen != type) total -= 12;
      seen = type;
    }
    if (token.type == WireType::Len) {
      total += payload_evidence(token, cut, levels, budget);
    } else if (token.type == WireType::Varint) {
      total -= is_padded_varint(token.data, token.end) ? 8 : 0;
    } else if (token.type == WireType::I32) {
      total +=
          token.value >> 16 == 0 || is_plausible_float(static_cast<uint32_t>(token.value)) ? 2 : -2;
    } else {
      total += token.value >> 44 == 0 || is_plausible_double(token.value) ? 4 : -2;
    }
  }
  return total;
}

template <class Real, class Bits>
bool is_plausible(Bits bits, Real smallest, Real largest) {
  using Traits = std::numeric_limits<Real>;
  const auto size = std::bit_cast<Real>(static_cast<Bits>(bits << 1) >> 1);
  return (size >= smallest && size <= largest) || size == 0 || size >= Traits::max() ||
         bits == std::bit_cast<Bits>(Traits::quiet_NaN());
}

}  // namespace

int message_evidence(Bytes bytes) {
  int budget = kFieldBudget;
  return evidence_of(bytes, kLevels, budget);
}

bool starts_like_message(Bytes bytes) {
  const wire::Error error = wire::scan(bytes).error;
  if (error && !error.needs_more_bytes()) return false;
  const bool text = !bytes.empty() && bytes[0] != '\n' && is_text(utf8_prefix(bytes, kTextSample));
  return !text && message_evidence(bytes) >= 4;
}

bool is_plausible_float(uint32_t bits) { return is_plausible(bits, 1e-12F, 1e13F); }

bool is_plausible_double(uint64_t bits) { return is_plausible(bits, 1e-30, 1e30); }

}  // namespace pbdump
