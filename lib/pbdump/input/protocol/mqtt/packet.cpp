#include "pbdump/input/protocol/mqtt/packet.h"

#include <fmt/core.h>

#include <array>

#include "pbdump/base/escape.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"

namespace pbdump::capture::mqtt {
namespace {

constexpr size_t kLongestVarint = 4;
constexpr uint8_t kFirstFailure = 0x80;

/// Takes values off the front. Past the end it gives empty ones, and is no longer ok.
struct Fields {
  Bytes take(size_t size) {
    is_ok &= size <= rest.size();
    const Bytes taken = rest.substr(0, size);
    rest.remove_prefix(taken.size());
    return taken;
  }
  uint64_t number(size_t size) {
    const Bytes taken = take(size);
    return load_big_endian(taken, 0, taken.size());
  }
  uint64_t varint() {
    const Bytes start = rest.substr(0, kLongestVarint);
    const char* at = start.data();
    uint64_t value = 0;
    is_ok &= wire::read_varint(at, at + start.size(), value) == wire::Status::Ok;
    if (!is_ok) return 0;
    rest.remove_prefix(static_cast<size_t>(at - start.data()));
    return value;
  }
  Bytes string() { return take(number(2)); }

  Bytes rest;
  bool is_ok = true;
};

enum Property : uint8_t {
  kPayloadFormat = 0x01,
  kMessageExpiry = 0x02,
  kContentType = 0x03,
  kResponseTopic = 0x08,
  kCorrelationData = 0x09,
  kSubscriptionId = 0x0b,
  kWillDelay = 0x18,
  kServerReference = 0x1c,
  kReasonString = 0x1f,
  kTopicAlias = 0x23,
  kUserProperty = 0x26,
};

/// Those of a PUBLISH, a will or a failure. Any other ends the list, and makes `fields` not ok.
Properties read_properties(Fields& fields) {
  Fields list{fields.take(fields.varint())};
  Properties properties;
  while (list.is_ok && !list.rest.empty()) {
    switch (list.number(1)) {
      case kPayloadFormat: list.is_ok &= list.number(1) <= 1; break;
      case kMessageExpiry:
      case kWillDelay: list.take(4); break;
      case kContentType: properties.content_type = list.string(); break;
      case kResponseTopic:
      case kCorrelationData:
      case kServerReference: list.string(); break;
      case kSubscriptionId: list.varint(); break;
      case kReasonString: properties.reason = list.string(); break;
      case kTopicAlias: properties.topic_alias = static_cast<uint16_t>(list.number(2)); break;
      case kUserProperty:
        list.string();
        list.string();
        break;
      default: list.is_ok = false;
    }
  }
  fields.is_ok &= list.is_ok;
  return properties;
}

bool has_valid_flags(uint8_t first) {
  constexpr int kBothQosBits = 0x06;
  constexpr int kAtLeastOnce = 0x02;
  constexpr int kDuplicate = 0x08;
  const int flags = first & 0x0f;
  switch (static_cast<Type>(first >> 4)) {
    case Type::Publish: return (flags & kBothQosBits) != kBothQosBits;
    case Type::PublishRelease:
    case Type::Subscribe:
    // 3.1 marks these as duplicates when it sends them again.
    case Type::Unsubscribe: return (flags & ~kDuplicate) == kAtLeastOnce;
    default: return flags == 0 && first != 0;
  }
}

std::string name_of_code(uint8_t code) {
  static constexpr std::array<std::string_view, 5> kBeforeFive{
      "unacceptable protocol version", "identifier rejected", "server unavailable",
      "bad user name or password", "not authorized"};
  static constexpr std::array<std::string_view, 35> kFailures{
      "unspecified error",
      "malformed packet",
      "protocol error",
      "implementation specific error",
      "unsupported protocol version",
      "client identifier not valid",
      "bad user name or password",
      "not authorized",
      "server unavailable",
      "server busy",
      "banned",
      "server shutting down",
      "bad authentication method",
      "keep alive timeout",
      "session taken over",
      "topic filter invalid",
      "topic name invalid",
      "packet identifier in use",
      "packet identifier not found",
      "receive maximum exceeded",
      "topic alias invalid",
      "packet too large",
      "message rate too high",
      "quota exceeded",
      "administrative action",
      "payload format invalid",
      "retain not supported",
      "QoS not supported",
      "use another server",
      "server moved",
      "shared subscriptions not supported",
      "connection rate exceeded",
      "maximum connect time",
      "subscription identifiers not supported",
      "wildcard subscriptions not supported"};
  if (const size_t index = code - 1U; index < kBeforeFive.size())
    return std::string(kBeforeFive[index]);
  if (const size_t index = size_t{code} - kFirstFailure; index < kFailures.size())
    return std::string(kFailures[index]);
  return fmt::format("code {}", code);
}

}  // namespace

FrameHeader read_fixed_header(Bytes bytes) {
  if (bytes.empty()) return {wire::Status::NeedMore};
  const auto first = static_cast<uint8_t>(bytes[0]);
  if (!has_valid_flags(first)) return {wire::Status::Invalid};
  Fields fields{bytes.substr(1)};
  const uint64_t size = fields.varint();
  if (fields.is_ok) return {wire::Status::Ok, bytes.size() - fields.rest.size(), size, first};
  return {bytes.size() > kLongestVarint ? wire::Status::Invalid : wire::Status::NeedMore};
}

std::optional<Publish> read_publish(uint8_t flags, Bytes body, Version version) {
  constexpr int kRetain = 0x01;
  constexpr int kQos = 0x06;
  Fields fields{body};
  Publish publish;
  publish.topic = fields.string();
  publish.is_retained = (flags & kRetain) != 0;
  const bool has_packet_id = (flags & kQos) != 0;
  if (has_packet_id) fields.take(2);
  if (!fields.is_ok || !is_utf8(publish.topic)) return std::nullopt;
  publish.payload = fields.rest;
  if (version == Version::Three) return publish;

  const Properties properties = read_properties(fields);
  if (version == Version::Unknown && !publish.topic.empty()) {
    // Only 5.0 has properties here, and a payload seldom reads as a list of them.
    if (!fields.is_ok) publish.version = Version::Three;
    const bool is_whole_message =
        is_message(publish.payload) && bits_saved(publish.payload) > bits_saved(fields.rest);
    if (!fields.is_ok || is_whole_message) return publish;
    publish.may_keep_zero = publish.payload.starts_with('\0');
  }
  if (!fields.is_ok) return std::nullopt;
  if (properties.topic_alias != 0) publish.version = Version::Five;
  publish.properties = properties;
  publish.payload = fields.rest;
  return publish;
}

std::optional<Connect> read_connect(Bytes body) {
  constexpr uint64_t kBridge = 0x80;
  constexpr uint64_t kHasWill = 0x04;
  Fields fields{body};
  const Bytes name = fields.string();
  const uint64_t level = fields.number(1) & ~kBridge;
  if (!fields.is_ok || (name != "MQTT" && name != "MQIsdp")) return std::nullopt;
  Connect connect{level == 5 ? Version::Five : Version::Three, {}};
  if ((fields.number(1) & kHasWill) == 0) return connect;
  fields.take(2);  // The keep-alive time.
  if (connect.version == Version::Five) fields.take(fields.varint());
  fields.string();  // The client's identifier.
  Publish will;
  if (connect.version == Version::Five) will.properties = read_properties(fields);
  will.topic = fields.string();
  will.payload = fields.string();
  if (fields.is_ok) connect.will = will;
  return connect;
}

std::optional<Refusal> read_refusal(Type type, Bytes body, Version version) {
  constexpr size_t kLongestReason = 200;
  Fields fields{body};
  // An acknowledgement starts with its flags, or with the packet's identifier.
  if (type != Type::Disconnect) fields.take(type == Type::ConnectAck ? 1 : 2);
  Properties properties;
  uint8_t code = 0;
  if (type == Type::SubscribeAck) {
    if (version == Version::Unknown) return std::nullopt;
    if (version == Version::Five) properties = read_properties(fields);
    while (code < kFirstFailure && !fields.rest.empty())
      code = static_cast<uint8_t>(fields.number(1));
  } else {
    code = static_cast<uint8_t>(fields.number(1));
    properties = read_properties(fields);
  }
  if (code < (type == Type::ConnectAck ? 1 : kFirstFailure)) return std::nullopt;
  Refusal refusal{code, name_of_code(code)};
  if (!properties.reason.empty())
    refusal.text += " " + quote(utf8_prefix(properties.reason, kLongestReason));
  return refusal;
}

}  // namespace pbdump::capture::mqtt
