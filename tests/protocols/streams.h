#pragma once

#include <algorithm>
#include <functional>

#include "support/test.h"
#include "support/traffic.h"

/// What the tests of all protocols share.
namespace pbdump::test {

using Wrap = std::function<std::string(const std::string&)>;

inline Strings ordinary_messages(size_t count, uint64_t seed = 1) {
  Random random(seed);
  Strings messages;
  while (messages.size() < count) messages.push_back(ordinary_message(random));
  return messages;
}

inline std::string wrap_each(const Strings& payloads, const Wrap& wrap) {
  std::string bytes;
  for (const std::string& payload : payloads) bytes += wrap(payload);
  return bytes;
}

/// What the client of one connection sends.
inline std::string sent_by_client(Bytes bytes, size_t segment_size = 1400) {
  Packets packets;
  Conversation(packets).client(bytes, segment_size).close();
  return pcap(packets);
}

inline Strings text_and_noise() {
  Strings payloads{"21.5",
                   "42",
                   "80",
                   "1700000000",
                   "ON",
                   "hi",
                   "online",
                   "true",
                   "ping",
                   R"({"id":7,"name":"lamp"})",
                   "[1,2,3]",
                   "the door is open",
                   "d41d8cd98f00b204"};
  Random random(2);
  for (int i = 0; i < 300; ++i) payloads.push_back(random_bytes(random, 1 + random() % 60));
  return payloads;
}

inline std::string mqtt_packet(uint8_t first, const std::string& body) {
  return static_cast<char>(first) + framed(Framing::Delimited, body);
}

inline std::string mqtt_connect(int level) {
  return mqtt_packet(
      0x10, framed(Framing::Be16, level == 3 ? "MQIsdp" : "MQTT") + static_cast<char>(level) +
                from_hex(level == 5 ? "02003c00" : "02003c") + framed(Framing::Be16, "till"));
}

inline std::string mqtt_publish(const std::string& topic, const std::string& payload) {
  return mqtt_packet(0x30, framed(Framing::Be16, topic) + payload);
}

/// Loses each packet in turn, and starts the capture at each. Nothing may be invented, and no more
/// than `most_lost` messages may go with one packet.
inline void check_losses(const Packets& packets, const Strings& sent, size_t most_lost) {
  const auto were_sent = [&](const Strings& messages) {
    return std::all_of(messages.begin(), messages.end(), [&](const std::string& message) {
      return std::find(sent.begin(), sent.end(), message) != sent.end();
    });
  };
  for (size_t cut = 0; cut < packets.size(); ++cut) {
    CAPTURE(cut);
    Packets without = packets;
    without.erase(without.begin() + static_cast<ptrdiff_t>(cut));
    const Collector around = collect(pcap(without));
    const Collector after =
        collect(pcap({packets.begin() + static_cast<ptrdiff_t>(cut), packets.end()}));
    CAPTURE(around.log);
    CAPTURE(after.log);
    CHECK(were_sent(around.messages));
    CHECK(around.messages.size() + most_lost >= sent.size());
    CHECK(were_sent(after.messages));
  }
}

}  // namespace pbdump::test
