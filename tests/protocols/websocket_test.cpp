#include "protocols/streams.h"

namespace pbdump::test {
namespace {

constexpr uint8_t kWholeBinary = 0x82;
constexpr uint8_t kWholeText = 0x81;
constexpr uint8_t kWholeDeflated = 0xc2;

std::string server_frame(uint8_t first, const std::string& payload) {
  std::string length = big_endian(payload.size(), 1);
  if (payload.size() > 125) length = '\x7e' + big_endian(payload.size(), 2);
  if (payload.size() > 0xffff) length = '\x7f' + big_endian(payload.size(), 8);
  return static_cast<char>(first) + length + payload;
}

std::string client_frame(uint8_t first, const std::string& payload) {
  const std::string mask = from_hex("37fa213d");
  std::string frame = server_frame(first, payload);
  frame.resize(frame.size() - payload.size());
  frame[1] = static_cast<char>(frame[1] | 0x80);
  frame += mask;
  for (size_t i = 0; i < payload.size(); ++i) frame += static_cast<char>(payload[i] ^ mask[i % 4]);
  return frame;
}

Conversation upgraded(Packets& packets, const std::string& subprotocol = "chat") {
  Conversation talk(packets);
  talk.client("GET /feed?key=1 HTTP/1.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n\r\n");
  talk.server(
      "HTTP/1.1 101 Switching Protocols\r\nUpgrade: WebSocket\r\nConnection: Upgrade\r\n"
      "Sec-WebSocket-Protocol: " +
      subprotocol + "\r\n\r\n");
  return talk;
}

Collector read_from_server(const std::string& frames, const InputOptions& options = {}) {
  Packets packets;
  upgraded(packets).server(frames).close();
  return collect(pcap(packets), options);
}

std::string stored_block(const std::string& bytes, char is_last = 0) {
  const char low = static_cast<char>(bytes.size());
  return std::string{is_last, low, 0, static_cast<char>(~low), '\xff'} + bytes;
}

TEST_CASE("WebSocket frames of each length are read in both directions, however they are cut") {
  const Strings sent{kAbc, ordinary_messages(1)[0] + nested(std::string(200, 'a'), 1)};
  for (const size_t size : {1U, 3U, 1400U}) {
    Packets packets;
    Conversation talk = upgraded(packets);
    for (const std::string& message : sent) {
      talk.client(client_frame(kWholeBinary, message), size);
      talk.server(server_frame(kWholeBinary, message), size);
    }
    const Collector read = collect(pcap(packets));
    CHECK(read.messages == Strings{sent[0], sent[0], sent[1], sent[1]});
    CHECK(read.series == Strings{"/feed client", "/feed server", "/feed client", "/feed server"});
  }
  const std::string large = kAbc + '\x1a' + framed(Framing::Delimited, std::string(70000, 'a'));
  CHECK(read_from_server(server_frame(kWholeBinary, large)).messages == Strings{large});
}

TEST_CASE("WebSocket fragments are joined around control frames") {
  const std::string start = server_frame(0x02, kAbc.substr(0, 3)) + server_frame(0x89, "ping");
  const std::string rest = server_frame(0x00, "") + server_frame(0x80, kAbc.substr(3));
  CHECK(read_from_server(start + rest).messages == Strings{kAbc});
  CHECK(read_from_server(start).said("lacks its last fragment"));
  CHECK(read_from_server(rest).said("lacks its first fragment"));
  CHECK(read_from_server(rest).messages.empty());
}

TEST_CASE("permessage-deflate reads the examples of RFC 7692") {
  // After a message, text is shown as an event.
  const std::string first = server_frame(kWholeBinary, kAbc);
  for (const Bytes frames :
       {"c107f248cdc9c90700", "4103f248cd 8004c9c90700", "c10b000500faff48656c6c6f00",
        "c108f348cdc9c9070000", "c10df24805000000ffffcac9c90700"}) {
    CAPTURE(frames);
    const Collector read = read_from_server(first + from_hex(frames) + from_hex("c105f200110000"));
    check_contains(read.log, "text, not protobuf: Hello\ntext, not protobuf: Hello\n");
  }
}

TEST_CASE("a message that is compressed against a lost one is named, and not guessed") {
  const std::string whole = server_frame(kWholeDeflated, stored_block(kAbc) + '\0');
  // Fixed codes for a copy of eight bytes from eight back.
  const std::string again = server_frame(kWholeDeflated, from_hex("83d10000"));
  CHECK(read_from_server(whole + again).messages == Strings{kAbc, kAbc});
  CHECK(read_from_server(server_frame(kWholeDeflated, stored_block(kAbc, 1)) + again).messages ==
        Strings{kAbc, kAbc});
  Packets packets;
  Conversation talk = upgraded(packets);
  talk.server(whole).server(whole.substr(0, 9)).server(whole.substr(9));
  packets.pop_back();
  talk.server(again).server(whole).server(again).close();
  const Collector read = collect(pcap(packets));
  CHECK(read.messages == Strings{kAbc, kAbc, kAbc});
  check_contains(read.log, "1 WebSocket message compressed against earlier ones");
}

TEST_CASE("a WebSocket message is bounded, in fragments too") {
  const std::string part(60, 'a');
  const Collector read = read_from_server(
      server_frame(0x02, part) + server_frame(0x80, part) + server_frame(kWholeBinary, kAbc),
      {.limits = {.max_size = 100}});
  CHECK(read.errors == 1);
  CHECK(read.messages == Strings{kAbc});
}

TEST_CASE("a WebSocket close is an event with its code") {
  const Collector read = read_from_server(server_frame(0x88, big_endian(1011, 2) + "out of ink"));
  check_contains(read.log, R"(closed with 1011 (internal error) "out of ink")");
}

TEST_CASE("a WebSocket text frame may hold base64") {
  const Collector read =
      read_from_server(server_frame(kWholeText, "CJYBEgNhYmM=") + server_frame(kWholeText, "CAE="));
  CHECK(read.messages == Strings{kAbc, "\x08\x01"});
}

TEST_CASE("text and noise in WebSocket give no message") {
  const Collector read =
      read_from_server(wrap_each(text_and_noise(), [](const std::string& payload) {
        return server_frame(kWholeBinary, payload);
      }));
  CHECK(read.messages.empty());
  check_contains(read.log, "2 WebSocket messages in JSON");
}

TEST_CASE("WebSocket is joined after its handshake, and after a gap") {
  const Strings sent = ordinary_messages(8);
  for (const size_t side : {0U, 1U}) {
    Packets packets;
    Conversation talk = upgraded(packets);
    talk.server(server_frame(0x89, ""));
    const auto handshake = static_cast<ptrdiff_t>(packets.size());
    const auto frame = side == 0 ? client_frame : server_frame;
    talk.send(side,
              wrap_each(sent,
                        [&](const std::string& message) {
                          return frame(0x02, message.substr(0, 20)) +
                                 frame(0x80, message.substr(20));
                        }),
              70);
    check_losses(packets, sent, 4);
    CHECK(collect(pcap({packets.begin() + handshake, packets.end()})).messages == sent);
  }
}

TEST_CASE("WebSocket is read in a stream of HTTP/2") {
  constexpr uint8_t kData = 0;
  constexpr uint8_t kHeaders = 1;
  constexpr uint8_t kEndHeaders = 4;
  const std::string request =
      header_block({{":method", "CONNECT"}, {":protocol", "websocket"}, {":path", "/feed"}});
  Packets packets;
  Conversation talk(packets);
  talk.client(http2_opening() + http2_frame(kHeaders, kEndHeaders, 1, request));
  talk.server(http2_frame(4, 0, 0, "") +
              http2_frame(kHeaders, kEndHeaders, 1, header_block({{":status", "200"}})));
  talk.client(http2_frame(kData, 0, 1, client_frame(kWholeBinary, kAbc)));
  const Collector read = collect(pcap(packets));
  CHECK(read.messages == Strings{kAbc});
  CHECK(read.series == Strings{"/feed client"});
}

TEST_CASE("MQTT and NATS are read inside WebSocket") {
  const std::string mqtt = mqtt_connect(4) + mqtt_publish("a/b", kAbc);
  Packets split;
  Conversation talk = upgraded(split, "mqtt");
  for (const char byte : mqtt) talk.client(client_frame(kWholeBinary, {byte}));
  CHECK(collect(pcap(split)).topics == Strings{"a/b"});
  CHECK(read_from_server(server_frame(kWholeBinary, "MSG a.b 1 8\r\n" + kAbc + "\r\n")).topics ==
        Strings{"a.b"});
  Packets joined;
  Conversation(joined).client(client_frame(kWholeBinary, mqtt_publish("shop/items", kAbc)));
  CHECK(collect(pcap({joined.back()})).topics == Strings{"shop/items"});
}

TEST_CASE("text that reads as a NATS greeting does not hide the messages after it") {
  const std::string frames =
      server_frame(kWholeText, "INFO {\"a\":1}\n") + server_frame(kWholeBinary, kAbc);
  CHECK(read_from_server(frames).messages == Strings{kAbc});
}

TEST_CASE("a subprotocol vouches for payloads only if proto is a word of it") {
  const auto count_with = [](const std::string& subprotocol) {
    Packets packets;
    upgraded(packets, subprotocol).server(server_frame(kWholeBinary, "hi")).close();
    return collect(pcap(packets)).messages.size();
  };
  CHECK(count_with("proto") == 1);
  CHECK(count_with("chat.v1+proto") == 1);
  CHECK(count_with("chatproto") == 0);
}

TEST_CASE("a close that is answered with a fault shows both") {
  Packets packets;
  upgraded(packets)
      .server(server_frame(kWholeBinary, kAbc) + server_frame(0x88, big_endian(1000, 2)))
      .client(client_frame(0x88, big_endian(1011, 2)));
  const Collector read = collect(pcap(packets));
  CHECK(read.said("closed with 1000"));
  CHECK(read.said("closed with 1011"));
}

}  // namespace
}  // namespace pbdump::test
