#include "pbdump/input/network/payloads.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/detect/magic.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/network/wrapped_payload.h"
#include "pbdump/input/protocol/splitter.h"

namespace pbdump::capture {
namespace {

/// Text has more ways to fool than noise has, be it as fields or as base64.
constexpr int kBitsForText = 16;

/// Each doubling of the tries that chance has had asks for two more bits, so that all of them
/// together stay unlikely.
int bits_for_tries(uint64_t tries, int most) {
  return std::min(2 * static_cast<int>(std::bit_width(tries)), most);
}

/// "devices/17/state" becomes "devices/*/state".
std::string without_numbered_levels(std::string_view topic) {
  std::string pattern;
  while (!topic.empty()) {
    const std::string_view level = topic.substr(0, topic.find_first_of("/."));
    pattern += std::any_of(level.begin(), level.end(), is_digit) ? "*" : level;
    topic.remove_prefix(level.size());
    pattern += topic.substr(0, 1);
    topic.remove_prefix(topic.empty() ? 0 : 1);
  }
  return pattern;
}

}  // namespace

Tags tags_of(Bytes message) {
  constexpr int kMostTokens = 64;
  Tags tags;
  const char* at = message.data();
  const char* const end = at + message.size();
  wire::Token token;
  for (int i = 0; i < kMostTokens && at != end; ++i, at = token.end) {
    if (wire::read_token(at, end, token) != wire::Fault::None) break;
    tags.set((size_t{token.number} << 3 | static_cast<size_t>(token.type)) % tags.size());
  }
  return tags;
}

bool is_compressed_payload(Bytes payload) {
  return payload.starts_with(kGzipMagic) || payload.starts_with(kZstdMagic);
}

bool is_plain_text(Bytes payload) {
  return !payload.empty() && payload[0] != '\n' && is_text(payload);
}

int bits_of_payload(Bytes payload) {
  if (payload.empty()) return 0;
  if (is_compressed_payload(payload)) return kBitsForText;
  if (!is_message(payload) || is_plain_text(payload)) return kNoMessage;
  return std::clamp(bits_saved(payload), 0, 2 * kStrongEvidence);
}

Claim claim_of_content_type(std::string_view type) {
  const std::string name = lower(type);
  // In "chatproto" it only stands for a protocol.
  const std::string_view last_word = std::string_view(name).substr(name.find_last_of("/+-._") + 1);
  const bool is_protobuf = contains(name, "protobuf") || last_word == "proto";
  return is_protobuf && !contains(name, "json") ? Claim::Protobuf : Claim::None;
}

bool Payloads::Channel::is_trusted() const {
  constexpr uint64_t kMostOthersEach = 4;
  return messages * kMostOthersEach > others;
}

bool Payloads::Channel::has_seen_fields_of(Bytes message) const {
  return (tags_of(message) & ~tags).none() && is_message(message);
}

Payloads::Channel& Payloads::channel_of(Origin& origin) {
  // Together they stay under the number of kinds that the guessing keeps apart.
  constexpr size_t kMostNamed = 1024;
  constexpr size_t kMostChannels = 1536;
  constexpr size_t kLongestSeries = 256;
  const Sighting& seen = *origin.call;
  const auto key_of = [&](std::string_view series) {
    const uint16_t port = has_topics(seen.protocol) ? 0 : seen.server_port;
    return fmt::format("{} {} {}", name_of(seen.protocol), port, series);
  };
  origin.series = utf8_prefix(origin.series, kLongestSeries);
  std::string key = key_of(origin.series);
  if (channels_.size() >= kMostNamed && !channels_.contains(key)) {
    series_ = without_numbered_levels(origin.series);
    key = key_of(series_);
    if (channels_.size() >= kMostChannels && !channels_.contains(key)) {
      series_ = "others";
      key.clear();
    }
    origin.series = series_;
  }
  const auto [place, is_new] = channels_.try_emplace(std::move(key));
  if (is_new) weight_.set(weight_.size() + sizeof(*place) + place->first.size());
  return place->second;
}

int Payloads::bits_needed(const Channel& channel) const {
  // Field 1 with a small value has about this much.
  constexpr int kOnFirstSight = 8;
  return kOnFirstSight + bits_for_tries(channel.others, kStrongEvidence) +
         bits_for_tries(noise_, kClearEvidence);
}

void Payloads::add(Conversation& link, Record record, std::string_view noun, Claim claim) {
  const uint64_t before = context_.tally.messages;
  Channel& channel = channel_of(record.origin);
  judge(channel, record, noun, claim);
  link.has_protobuf |= context_.tally.messages > before;
}

void Payloads::add_as(Conversation& link, const Record& record, Framing framing) {
  link.has_protobuf = true;
  read_framed_payload(context_, record, framing);
}

void Payloads::judge(Channel& channel, const Record& record, std::string_view noun, Claim claim) {
  const Bytes bytes = record.bytes;
  const bool is_expected = claim == Claim::Protobuf || channel.is_trusted();
  if (is_expected && channel.has_seen_fields_of(bytes)) return accept(channel, record);

  const bool is_all_text = !bytes.empty() && is_text(bytes);
  const bool parses = is_message(bytes) && (claim == Claim::Protobuf || !is_plain_text(bytes));
  const int bits = parses ? bits_saved(bytes) : kNoMessage;
  if (is_all_text) {
    if (parses && (bits >= kBitsForText || claim == Claim::Protobuf))
      return accept(channel, record);
    if (unwrap_base64(channel, record)) return;
  } else {
    if (bits < kStrongEvidence && !bytes.empty() && unwrap(channel, record, bits)) return;
    if (parses && is_expected) return accept(channel, record);
  }

  if (parses && !is_all_text) {
    // A repeat is no news, and neither is a 16-bit number that stays near its last value.
    const bool adds = bytes.size() > sizeof(uint16_t) &&
                      (channel.held.empty() || channel.held.back().record->bytes != bytes);
    channel.doubtful_bits =
        std::max(bits + (adds ? channel.doubtful_bits : 0), channel.doubtful_bits);
    if (channel.doubtful_bits >= bits_needed(channel)) return accept(channel, record);
    return hold(channel, record, noun);
  }
  // What starts as the others do is one of them, and the reader will say where it breaks.
  const bool starts_alike = !is_all_text && channel.tags[static_cast<uint8_t>(bytes[0])];
  if (is_expected && !is_all_text && (starts_alike || claim == Claim::Protobuf)) {
    ++context_.tally.messages;
    return context_.receiver.message(record);
  }
  ++channel.others;
  channel.doubtful_bits = 0;
  if (is_expected) return refuse_aloud(record, noun);
  noise_ += is_all_text ? 0 : 1;
  hold(channel, record, noun);
}

bool Payloads::unwrap(Channel& channel, const Record& record, int bits_to_beat) {
  // To try every format costs far more than to parse, so a channel of other things is only sampled.
  constexpr uint64_t kSampling = 64;
  if (!channel.is_trusted() && channel.others > kSampling && channel.others % kSampling != 0)
    return false;
  const bool is_usual = channel.is_wrapped && channel.is_trusted();
  const int needed = is_usual ? 0 : std::max(bits_needed(channel), kClearEvidence);
  return read_wrapped_payload(context_, record, std::max(needed, bits_to_beat + 1), [&] {
    channel.is_wrapped = true;
    count_message(channel);
  });
}

bool Payloads::unwrap_base64(Channel& channel, Record record) {
  const std::optional<std::string> bytes = decode_base64_payload(record.bytes);
  if (!bytes || bytes->empty() || is_plain_text(*bytes)) return false;
  record.bytes = *bytes;
  record.frame.compression = "base64";
  const bool is_familiar = channel.is_trusted() && channel.has_seen_fields_of(*bytes);
  const int needed = std::max(bits_needed(channel), kBitsForText);
  if (!is_familiar && (!is_message(*bytes) || bits_saved(*bytes) < needed))
    return unwrap(channel, record, needed);
  accept(channel, record);
  return true;
}

void Payloads::accept(Channel& channel, const Record& record) {
  channel.tags |= tags_of(record.bytes);
  count_message(channel);
  ++context_.tally.messages;
  context_.receiver.message(record);
}

/// What was held is judged again once the channel is trusted, and so comes before this message.
void Payloads::count_message(Channel& channel) {
  ++channel.messages;
  if (channel.held.empty() || !channel.is_trusted()) return;
  const std::vector<Held> held = std::exchange(channel.held, {});
  const uint64_t others = channel.others;
  for (const Held& payload : held) {
    held_bytes_.set(held_bytes_.size() - payload.record.size());
    judge(channel, *payload.record, payload.noun, Claim::None);
    channel.others = others;
  }
}

void Payloads::refuse_aloud(const Record& record, std::string_view noun) {
  constexpr size_t kShown = 200;
  const Bytes bytes = record.bytes;
  skip(bytes, noun);
  Event event{"other", count_of(bytes.size(), "byte") + ", not protobuf"};
  if (is_text(bytes)) {
    const bool is_json = is_json_payload(bytes);
    event.kind = is_json ? "json" : "text";
    event.summary =
        fmt::format("{}, not protobuf: {}{}", is_json ? "JSON" : "text",
                    trim(utf8_prefix(bytes, kShown)), bytes.size() > kShown ? "..." : "");
  }
  event.payload = bytes;
  event.origin = record.origin;
  context_.receiver.event(event);
}

void Payloads::hold(Channel& channel, const Record& record, std::string_view noun) {
  constexpr size_t kMostEach = 8;
  constexpr size_t kMostBytes = size_t{2} << 20;
  constexpr size_t kLongestText = 64;
  constexpr size_t kLongest = size_t{64} << 10;
  const Bytes bytes = record.bytes;
  if (bytes.size() > (is_text(bytes) ? kLongestText : kLongest) || held_bytes_.size() > kMostBytes)
    return skip(bytes, noun);
  if (channel.held.size() == kMostEach) {
    const Held& oldest = channel.held.front();
    skip(oldest.record->bytes, oldest.noun);
    held_bytes_.set(held_bytes_.size() - oldest.record.size());
    channel.held.erase(channel.held.begin());
  }
  channel.held.push_back({KeptRecord(record), noun});
  held_bytes_.set(held_bytes_.size() + channel.held.back().record.size());
}

void Payloads::skip(Bytes payload, std::string_view noun) {
  std::string_view why = " without protobuf";
  if (payload.empty()) {
    why = " with no payload";
  } else if (is_text(payload)) {
    why = is_json_payload(payload) ? " in JSON" : " of text";
  } else if (is_message(payload)) {
    why = " that may be protobuf or chance";
  }
  context_.tally.skip(noun, why);
}

void Payloads::note(const std::string& text) {
  constexpr size_t kMostNotes = 32;
  if (notes_.size() < kMostNotes && notes_.insert(text).second)
    context_.receiver.report(Severity::Note, text);
}

void Payloads::finish() {
  // In traffic that has protobuf, a little evidence does for a channel with nothing against it.
  constexpr int kAmongProtobuf = 3;
  const int needed = kAmongProtobuf + bits_for_tries(noise_, kStrongEvidence);
  const bool has_protobuf = context_.tally.messages > 0;
  for (auto& [key, channel] : channels_) {
    const bool is_believed = has_protobuf && channel.others == 0 && channel.doubtful_bits >= needed;
    if (is_believed) count_message(channel);
    for (const Held& payload : std::exchange(channel.held, {}))
      skip(payload.record->bytes, payload.noun);
  }
  held_bytes_.set(0);
}

}  // namespace pbdump::capture
