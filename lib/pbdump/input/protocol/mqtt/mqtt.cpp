#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/chain_choice.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/cutter.h"
#include "pbdump/input/protocol/mqtt/packet.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

using mqtt::Type;
using mqtt::type_of;
using mqtt::Version;

/// What a packet's type and a length that leads to it are worth.
constexpr int kBitsOfNextPacket = 4;

/// Whether the body, or what there is of it, starts with a topic that one may publish to.
bool may_start_with_topic(Bytes body, uint64_t size) {
  constexpr uint64_t kLongestSought = 1024;
  if (body.size() < 2) return size >= 2;
  const uint64_t length = load_big_endian(body, 0, 2);
  if (length + 2 > size || length > kLongestSought) return false;
  const Bytes topic = body.substr(2, length);
  const auto is_barred = [](char c) {
    return static_cast<uint8_t>(c) < ' ' || c == '#' || c == '+';
  };
  return std::ranges::none_of(topic, is_barred);
}

/// Nothing if it is no PUBLISH after all.
std::optional<int> bits_of_publish(uint8_t flags, Bytes body, Version version) {
  constexpr int kTopicLength = 8;
  constexpr size_t kMostForTopic = 12;
  constexpr int kTextPayload = 6;
  const std::optional<mqtt::Publish> publish = mqtt::read_publish(flags, body, version);
  if (!publish || (publish->topic.empty() && publish->properties.topic_alias == 0))
    return std::nullopt;
  const int of_topic = static_cast<int>(std::min(publish->topic.size(), kMostForTopic));
  const int of_payload =
      is_text(publish->payload) ? kTextPayload : bits_at_a_glance(publish->payload);
  return kTopicLength + of_topic + std::max(of_payload, 0);
}

Verdict judge_packets(Bytes bytes, bool starts_piece, Version version) {
  constexpr size_t kLongestGreeting = 9;
  int bits = 0;
  for (size_t count = 0; count < kMostFramesJudged; ++count) {
    const FrameHeader header = mqtt::read_fixed_header(bytes);
    if (header.status == wire::Status::NeedMore) return Verdict::Maybe;
    if (header.status == wire::Status::Invalid || header.payload_size > kLargestSought) break;
    const Bytes body = bytes.substr(header.size, header.payload_size);
    const bool is_whole = body.size() == header.payload_size;
    if (type_of(header) == Type::Connect) {
      if (mqtt::read_connect(body)) return Verdict::Yes;
      return is_whole || body.size() >= kLongestGreeting ? Verdict::No : Verdict::Maybe;
    }
    // Other packets are too plain to start from, and hold no payload.
    const bool is_publish = type_of(header) == Type::Publish;
    if (is_publish ? !may_start_with_topic(body, header.payload_size) : count == 0) break;
    if (!is_whole) return Verdict::Maybe;
    const std::optional<int> weight =
        is_publish ? bits_of_publish(header.flags, body, version) : kBitsOfNextPacket;
    if (!weight) break;
    bits += *weight;
    if (bits >= bits_for_boundary(starts_piece)) return Verdict::Yes;
    bytes.remove_prefix(header.size + body.size());
  }
  return Verdict::No;
}

class MqttSide final : public FramedSide {
 public:
  struct Shared {
    Link& link;
    Version version = Version::Unknown;
  };

  MqttSide(Shared& shared, Side side, bool in_step)
      : FramedSide(shared.link, side, Carrier::Mqtt, in_step, "an MQTT packet"),
        version_(shared.version),
        alias_bytes_(shared.link.context.state_bytes) {}

 private:
  FrameHeader read_header(Bytes bytes) override { return mqtt::read_fixed_header(bytes); }

  Verdict judge(Bytes bytes, bool starts_piece) override {
    return judge_packets(bytes, starts_piece, version_);
  }

  /// An alias may be given to another topic at any time.
  void forget() override {
    aliases_.clear();
    alias_bytes_.set(0);
  }

  bool frame(const FrameHeader& header, Bytes whole) override {
    const Bytes body = whole.substr(header.size);
    switch (const Type type = type_of(header)) {
      case Type::Connect: read_connect(body); break;
      case Type::Publish: read_publish(header.flags, body); break;
      case Type::ConnectAck:
        if (const auto refusal = mqtt::read_refusal(type, body, version_)) {
          report_failure(link_, side_,
                         {"REFUSED",
                          "the MQTT broker refused the connection: " + refusal->text,
                          1 - side_,
                          {{"code", int64_t{refusal->code}}}});
        }
        break;
      case Type::PublishAck:
      case Type::PublishReceived: report_refusal(type, body, "PUBLISH refused"); break;
      case Type::SubscribeAck: report_refusal(type, body, "SUBSCRIBE refused"); break;
      case Type::Disconnect:
        link_.has_said_goodbye = true;
        report_refusal(type, body, "DISCONNECT");
        break;
      default: break;
    }
    return true;
  }

  void read_connect(Bytes body) {
    const std::optional<mqtt::Connect> connect = mqtt::read_connect(body);
    if (!connect) return;
    version_ = connect->version;
    link_.client = side_;
    if (connect->will) pass_on(*connect->will, "last will");
  }

  void read_publish(uint8_t flags, Bytes body) {
    std::optional<mqtt::Publish> publish = mqtt::read_publish(flags, body, version_);
    if (!publish) {
      forget();
      return lost("an MQTT PUBLISH is malformed");
    }
    if (version_ == Version::Unknown) version_ = publish->version;
    if (publish->may_keep_zero) settle_zero(publish->payload);
    const uint16_t alias = publish->properties.topic_alias;
    if (alias != 0 && !publish->topic.empty()) {
      define_alias(alias, publish->topic);
    } else if (const auto found = aliases_.find(alias); found != aliases_.end()) {
      publish->topic = found->second;
    }
    pass_on(*publish, "");
  }

  /// Gives the payload its 00 back, unless it is better explained without.
  void settle_zero(Bytes& payload) {
    if (payload.empty() || (is_text(payload) && !keeps_zero_)) return;
    const Bytes with_zero(payload.data() - 1, payload.size() + 1);
    const auto bits_of = [&](Bytes bytes) {
      const Payload offered{bytes};
      const ChainChoice choice = choose_chain({&offered, 1}, Effort::Lengths, link_.context.input);
      return choice.vote.messages() > 0 ? choice.bits : kNoMessage;
    };
    const int without = bits_of(payload);
    const int with = bits_of(with_zero);
    // The zero may start a type of 2 or 4 bytes, whose rest reads as a field by chance.
    const bool starts_type = std::ranges::any_of(std::array<size_t, 2>{1, 3}, [&](size_t rest) {
      return rest < payload.size() && !is_message(payload.substr(0, rest)) &&
             bits_of_payload(payload.substr(rest)) > bits_of_payload(payload) + kClearEvidence / 2;
    });
    keeps_zero_ = with >= without || starts_type ||
                  (keeps_zero_ && with == kNoMessage && without < kStrongEvidence);
    if (keeps_zero_) payload = with_zero;
  }

  void define_alias(uint16_t alias, Bytes topic) {
    constexpr size_t kMostBytes = size_t{1} << 20;
    constexpr size_t kOverhead = 80;
    if (const auto old = aliases_.extract(alias))
      alias_bytes_.set(alias_bytes_.size() - old.mapped().size() - kOverhead);
    if (alias_bytes_.size() > kMostBytes) return;
    aliases_.emplace(alias, topic);
    alias_bytes_.set(alias_bytes_.size() + topic.size() + kOverhead);
  }

  void pass_on(const mqtt::Publish& publish, std::string_view place) {
    constexpr std::string_view kNoun = "MQTT message";
    // That only clears what the broker has retained.
    if (publish.is_retained && publish.payload.empty())
      return link_.context.ledger.skip(kNoun, " with no payload");
    Sighting seen = sighting();
    seen.topic = publish.topic;
    std::string unnamed;
    if (seen.topic.empty())
      unnamed = fmt::format("alias {} of {}", publish.properties.topic_alias, seen.source);
    const Origin origin{
        .call = &seen, .place = place, .series = seen.topic.empty() ? unnamed : seen.topic};
    offer(link_, {publish.payload, prior_of_content_type(publish.properties.content_type)},
          {.origin = origin}, kNoun);
  }

  void report_refusal(Type type, Bytes body, std::string_view what) {
    const std::optional<mqtt::Refusal> refusal = mqtt::read_refusal(type, body, version_);
    if (!refusal) return;
    link_.emit(sighting(), {"error",
                            fmt::format("{}: {}", what, refusal->text),
                            true,
                            {{"code", int64_t{refusal->code}}, {"message", refusal->text}}});
  }

  Version& version_;
  bool keeps_zero_ = false;
  /// Each direction has its own.
  std::map<uint16_t, std::string> aliases_;
  Weight alias_bytes_;
};

std::unique_ptr<Protocol> open_mqtt(const Clue& clue) {
  const bool greets =
      clue.starts_side && type_of(mqtt::read_fixed_header(clue.bytes)) == Type::Connect;
  return make_mqtt(clue.link, greets ? clue.link.from_start : std::array{false, false});
}

}  // namespace

Verdict judge_mqtt(Bytes bytes) { return judge_packets(bytes, true, Version::Unknown); }

std::unique_ptr<Protocol> make_mqtt(Link& link, std::array<bool, 2> in_step) {
  return std::make_unique<BothSides<MqttSide>>(MqttSide::Shared{link}, in_step);
}

extern constexpr Format kMqttFormat{
    .name = "mqtt",
    .kind = FormatKind::Protocol,
    .summary = "MQTT 3.1, 3.1.1 and 5.0, with its topics",
    .judge_stream = [](const Clue& clue) { return judge_mqtt(clue.bytes); },
    .open_stream = open_mqtt,
};

}  // namespace pbdump::capture
