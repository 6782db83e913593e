#include "pbdump/input/network/payloads.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"

namespace pbdump::capture {
namespace {

/// "devices/17/state" becomes "devices/*/state".
std::string without_numbered_levels(std::string_view topic) {
  std::string pattern;
  while (!topic.empty()) {
    const std::string_view level = topic.substr(0, topic.find_first_of("/."));
    pattern += std::ranges::any_of(level, is_digit) ? "*" : level;
    topic.remove_prefix(level.size());
    pattern += topic.substr(0, 1);
    topic.remove_prefix(topic.empty() ? 0 : 1);
  }
  return pattern;
}

/// "mqtt a/b", "udp port 9000", "http port 80, /items/* response"
std::string series_key(const Origin& origin, const Payload& payload) {
  const Sighting& seen = *origin.call;
  std::string key(name_of(seen.protocol));
  if (has_topics(seen.protocol)) return key.append(" ").append(origin.series);
  // The two sides of a stream may have a type each, which only both together show.
  if (payload.layout) {
    // A trace has no ports.
    key = seen.server_port != 0 ? fmt::format("{} port {}", key, seen.server_port)
                                : fmt::format("stream {}", seen.connection);
    key += fmt::format("\t{}", payload.layout->header_size);
  } else if (seen.server_port != 0) {
    const bool is_from_server = seen.source.ends_with(fmt::format(":{}", seen.server_port));
    key += fmt::format(" {} port {}", is_from_server ? "from" : "to", seen.server_port);
  } else {
    key.append(" ").append(name_of(seen.direction));
  }
  if (!seen.name().empty()) key.append(" at ").append(without_numbered_levels(seen.name()));
  return key;
}

Event event_of_stranger(const Record& record) {
  constexpr size_t kShown = 200;
  const Bytes bytes = record.bytes;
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
  return event;
}

}  // namespace

int prior_of_content_type(std::string_view type) {
  const std::string name = lower(trim(type.substr(0, type.find(';'))));
  // In "chatproto" it only stands for a protocol.
  const std::string_view last_word = std::string_view(name).substr(name.find_last_of("/+-._") + 1);
  const bool is_protobuf = contains(name, "protobuf") || last_word == "proto";
  return is_protobuf && !contains(name, "json") ? kDeclared : kChannelPrior;
}

void offer(Conversation& link, Payload payload, Record where, std::string_view noun,
           SeriesQueue::Done done) {
  // Together they stay under the number of kinds that the guessing keeps apart.
  constexpr size_t kMostNamed = 1024;
  constexpr size_t kLongestSeries = 256;
  Context& context = link.context;
  Origin& origin = where.origin;
  origin.series = utf8_prefix(origin.series, kLongestSeries);
  if (origin.place.empty()) origin.place = link.place();
  std::string key = series_key(origin, payload);
  std::string pattern;
  if (context.series.count() >= kMostNamed && !context.series.has(key)) {
    origin.series = pattern = without_numbered_levels(origin.series);
    key = series_key(origin, payload);
  }
  // A channel that declares protobuf may carry a line of text too, which is no broken message.
  const bool is_channel = origin.call->protocol != Carrier::Http &&
                          origin.call->protocol != Carrier::Http2 &&
                          origin.call->protocol != Carrier::Http3;
  if (is_channel && is_plain_text(payload.bytes) && !is_message(payload.bytes))
    payload.prior = std::min(payload.prior, kChannelPrior);

  payload.noun = noun;
  payload.may_carve = is_channel && !payload.layout;
  context.series.add(key, payload, where,
                     [done = std::move(done)](const SeriesQueue::Result& result) {
                       if (result.fate == Fate::Stranger)
                         result.receiver.event(event_of_stranger(result.payload));
                       if (done) done(result);
                     });
  link.has_protobuf = link.has_protobuf || context.series.holds_messages(key) ||
                      bits_at_a_glance(payload.bytes) + payload.prior >= kClearEvidence;
}

void read_as_named(Conversation& link, const Record& record) {
  link.has_protobuf = true;
  link.context.series.flush();

  link.context.input.read(record.bytes, {record.origin, kBinaryWrappings});
}

bool is_json_payload(Bytes payload) {
  const Bytes sample = utf8_prefix(payload, 256);
  return !payload.empty() && is_one_of(payload[0], "{[") && is_text(sample) &&
         (!is_message(payload) || contains(sample, "\":"));
}

int bits_at_a_glance(Bytes payload) {
  constexpr int kBitsOfSignature = 16;
  const int bits = bits_of_payload(payload);
  if (bits != kNoMessage) return std::clamp(bits, 0, 2 * kStrongEvidence);
  return compression_by_signature(payload) != nullptr ? kBitsOfSignature : kNoMessage;
}

}  // namespace pbdump::capture
