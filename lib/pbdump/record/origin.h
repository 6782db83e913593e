#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace pbdump {

enum class Direction : uint8_t { Unknown, Request, Response };

constexpr std::string_view name_of(Direction direction) {
  switch (direction) {
    case Direction::Request: return "request";
    case Direction::Response: return "response";
    default: return "";
  }
}

/// The innermost protocol that carried something.
enum class Carrier : uint8_t {
  Unknown,
  Tcp,
  Udp,
  Http,
  Http2,
  Http3,
  WebSocket,
  Mqtt,
  Nats,
  Kafka,
  Carved
};

constexpr std::string_view name_of(Carrier protocol) {
  switch (protocol) {
    case Carrier::Tcp: return "tcp";
    case Carrier::Udp: return "udp";
    case Carrier::Http: return "http";
    case Carrier::Http2: return "http2";
    case Carrier::Http3: return "http3";
    case Carrier::Kafka: return "kafka";
    case Carrier::WebSocket: return "websocket";
    case Carrier::Mqtt: return "mqtt";
    case Carrier::Nats: return "nats";
    case Carrier::Carved: return "unknown";
    default: return "";
  }
}

constexpr bool has_topics(Carrier protocol) {
  return protocol == Carrier::Mqtt || protocol == Carrier::Nats || protocol == Carrier::Kafka;
}

/// The traffic in which something was seen. What the input does not say is empty.
struct Sighting {
  std::optional<int64_t> time;  ///< Nanoseconds since 1970.
  std::string_view source;
  std::string_view destination;
  std::optional<uint32_t> stream;
  std::string_view method;
  Direction direction = Direction::Unknown;
  std::string_view path;  ///< Of an HTTP request that is not a call of a method.
  uint64_t connection = 0;
  uint16_t server_port = 0;  ///< The lower port, where the roles are unknown.
  Carrier protocol = Carrier::Unknown;
  std::string_view topic;  ///< Or a NATS subject.

  /// The method, or else the path.
  std::string_view name() const { return method.empty() ? path : method; }

  template <class Visit>
  void for_each_text(Visit visit) {
    for (std::string_view* const text : {&source, &destination, &method, &path, &topic})
      visit(*text);
  }
};

/// Where a message, an event or a fault came from. Each layer that passes one on adds what it
/// knows.
struct Origin {
  const Sighting* call = nullptr;
  std::string_view file = {};  ///< Where there are several.
  /// Of the message in its file, from 1 and before any filter. 0 for what is not a message.
  uint64_t number = 0;
  size_t line = 0;    ///< With --lines, or of a fault in text.
  size_t column = 0;  ///< Of a fault in text.
  /// In a document or a container, in that format's own terms: "notes.data, row 7".
  std::string_view place = {};
  /// Messages of one series, such as a column or a JSON key, are guessed together and apart from
  /// others. A call's method and direction count too.
  std::string_view series = {};
  /// The full name of the message's type, where the input states it.
  std::string_view type = {};

  /// What a copy must own to outlive the input.
  template <class Visit>
  void for_each_text(Visit visit) {
    for (std::string_view* const text : {&file, &place, &series, &type}) visit(*text);
  }
};

}  // namespace pbdump
