#include "pbdump/detect/vote.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace pbdump {
namespace {

/// One long message should not outvote many payloads that do not parse.
constexpr int kMostBitsOfOne = 96;
/// Noise of six bytes or more parses less than once in eight tries, however odd its fields.
constexpr size_t kShortestTelling = 6;
constexpr int kBitsForParsing = 3;
/// The messages of one series mostly start with the same field.
constexpr int kSameStartBits = 4;
/// A 16-bit number that stays near its last value parses again and again.
constexpr size_t kLongestNumber = 2;
constexpr size_t kOthersForEachMessage = 3;

}  // namespace

bool Vote::add_message(Bytes message, int bits) {
  constexpr size_t kHashed = 256;
  ++messages_;
  const size_t hash = std::hash<Bytes>()(message.substr(0, kHashed)) + message.size();
  if (std::ranges::count(hashes_, hash) != 0) return false;
  hashes_.push_back(hash);

  bits = std::clamp(bits, message.size() >= kShortestTelling ? kBitsForParsing : 0, kMostBitsOfOne);
  if (message.size() <= kLongestNumber) {
    bits_ = std::max(bits_, bits);
  } else {
    bits_ += bits + (bits > 0 && knows_start(message[0]) ? kSameStartBits : 0);
  }
  if (!message.empty()) first_bytes_.set(static_cast<uint8_t>(message[0]));
  return true;
}

bool Vote::is_mostly_messages() const { return messages_ * kOthersForEachMessage >= others_; }

int luck_after(uint64_t tries_in_series, uint64_t tries_in_all) {
  // Each doubling asks for two bits, so that all the tries together stay unlikely. Tries in other
  // series say less of this one.
  constexpr uint64_t kTriesForGranted = 8;
  constexpr int kMostFromElsewhere = 12;
  return 2 * static_cast<int>(std::bit_width(tries_in_series)) +
         std::min(static_cast<int>(std::bit_width(tries_in_all / kTriesForGranted)),
                  kMostFromElsewhere);
}

}  // namespace pbdump
