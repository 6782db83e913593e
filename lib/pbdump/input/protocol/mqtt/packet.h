#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "pbdump/record/framing/framing.h"

/// The packets of MQTT 3.1, 3.1.1 and 5.0, as far as they hold payloads or tell of failures.
namespace pbdump::capture::mqtt {

enum class Type : uint8_t {
  Connect = 1,
  ConnectAck,
  Publish,
  PublishAck,
  PublishReceived,
  PublishRelease,
  PublishComplete,
  Subscribe,
  SubscribeAck,
  Unsubscribe,
  UnsubscribeAck,
  Ping,
  PingResponse,
  Disconnect,
  Auth,
};

/// 3.1 and 3.1.1 lay their packets out alike.
enum class Version : uint8_t { Unknown, Three, Five };

constexpr Type type_of(const FrameHeader& header) { return static_cast<Type>(header.flags >> 4); }

/// The fixed header. Its first byte is the flags.
FrameHeader read_fixed_header(Bytes bytes);

struct Properties {
  uint16_t topic_alias = 0;
  Bytes content_type;
  Bytes reason;
};

struct Publish {
  Bytes topic;
  Properties properties;
  Bytes payload;
  bool is_retained = false;
  /// The 00 before the payload is an empty list of properties in 5.0, and its first byte in 3.1.1.
  bool may_keep_zero = false;
  /// What this packet alone proves.
  Version version = Version::Unknown;
};

/// Nothing if it is malformed.
std::optional<Publish> read_publish(uint8_t flags, Bytes body, Version version);

struct Connect {
  Version version = Version::Unknown;
  std::optional<Publish> will;
};

/// Needs only the start of the body for the version. Nothing if it does not name the protocol.
std::optional<Connect> read_connect(Bytes body);

/// The first failure that an acknowledgement or a DISCONNECT reports.
struct Refusal {
  uint8_t code = 0;
  std::string text;
};
std::optional<Refusal> read_refusal(Type type, Bytes body, Version version);

}  // namespace pbdump::capture::mqtt
