#include "protocols/streams.h"

namespace pbdump::test {
namespace {

std::string publish5(const std::string& topic, const std::string& properties,
                     const std::string& payload) {
  return mqtt_publish(topic, framed(Framing::Delimited, properties) + payload);
}

std::string alias(uint64_t number) { return '\x23' + big_endian(number, 2); }

std::string nats_pub(const std::string& subject, const std::string& payload) {
  return "PUB " + subject + " " + std::to_string(payload.size()) + "\r\n" + payload + "\r\n";
}

Collector read_topic(const Strings& payloads) {
  return collect(sent_by_client(
      mqtt_connect(4) +
      wrap_each(payloads, [](const std::string& payload) { return mqtt_publish("t", payload); })));
}

TEST_CASE("each version of MQTT is read, however it is cut") {
  const std::string properties =
      from_hex("0101 020000003c 080001 72 090001ff 0b8101 2600016b000176");
  const std::string with_id =
      mqtt_packet(0x32, framed(Framing::Be16, "b") + from_hex("0007") + kAbc);
  for (const size_t size : {1U, 5U, 1400U}) {
    for (const int level : {3, 4}) {
      const Collector read = collect(sent_by_client(
          mqtt_connect(level) + mqtt_publish("a", kAbc) + from_hex("c000") + with_id, size));
      CHECK(read.messages == Strings{kAbc, kAbc});
      CHECK(read.topics == Strings{"a", "b"});
    }
    CHECK(
        collect(sent_by_client(mqtt_connect(5) + publish5("a", properties, kAbc), size)).messages ==
        Strings{kAbc});
  }
}

TEST_CASE("an MQTT will is shown as one") {
  const Collector read = collect(sent_by_client(mqtt_packet(
      0x10, from_hex("00044d515454 05 06 003c 00 000163 051800000009 000177 0008") + kAbc)));
  CHECK(read.topics == Strings{"w"});
  CHECK(read.places == Strings{"last will"});
}

TEST_CASE("a topic alias holds for one direction, until it is changed or a gap may have") {
  Packets packets;
  Conversation talk(packets);
  const std::string use = publish5("", alias(1), kAbc);
  talk.client(mqtt_connect(5) + publish5("first", alias(1), kAbc) + use);
  talk.server(from_hex("2003000000") + use);
  talk.client(publish5("second", alias(1), kAbc) + use).client(publish5("third", alias(1), kAbc));
  packets.pop_back();
  talk.client(use).close();
  CHECK(collect(pcap(packets)).topics == Strings{"first", "first", "", "second", "second", ""});
  check_contains(run("pbdump", pcap(packets)).out, "mqtt (topic unknown), 8 bytes");
}

TEST_CASE("MQTT and NATS are joined mid-connection, and after a gap") {
  const Strings sent = ordinary_messages(8);
  const std::vector<std::pair<std::string, Wrap>> protocols{
      {mqtt_connect(4), [](const std::string& one) { return mqtt_publish("a/b", one); }},
      {mqtt_connect(5), [](const std::string& one) { return publish5("a/b", "", one); }},
      {mqtt_connect(5), [](const std::string& one) { return publish5("", alias(2), one); }},
      {"CONNECT {\"verbose\":false}\r\n",
       [](const std::string& one) { return nats_pub("a.b", one); }}};
  for (const auto& [greeting, wrap] : protocols) {
    Packets packets;
    Conversation talk(packets);
    talk.client(greeting);
    const auto start = static_cast<ptrdiff_t>(packets.size());
    talk.client(wrap_each(sent, wrap), 90);
    check_losses(packets, sent, 4);
    CHECK(collect(pcap({packets.begin() + start, packets.end()})).messages == sent);
  }
}

TEST_CASE("what a broker refuses is named") {
  const auto log_of = [](const std::string& client, const std::string& server) {
    Packets packets;
    Conversation(packets).client(client).server(server).close();
    return collect(pcap(packets)).log;
  };
  check_contains(log_of(mqtt_connect(4), from_hex("20020005")), "connection: not authorized");
  check_contains(log_of(mqtt_connect(5), from_hex("2003008600")), "bad user name or password");
  check_contains(log_of(mqtt_connect(5), from_hex("4003000197")),
                 "PUBLISH refused: quota exceeded");
  check_contains(log_of(mqtt_connect(5), from_hex("9005000100008f")), "topic filter invalid");
  check_contains(log_of(mqtt_connect(5), from_hex("e0068e041f000178")),
                 R"(DISCONNECT: session taken over "x")");
  const std::string connect = "CONNECT {\"a\":1}\r\n";
  check_contains(log_of(connect, "-ERR 'Authorization Violation'\r\n"), "Authorization Violation");
  check_contains(log_of(connect, "HMSG _INBOX.1 1 16 16\r\nNATS/1.0 503\r\n\r\n\r\n"),
                 "no responders");
  check_contains(log_of(connect, "RS+ $G a\r\nRMSG $G a 8\r\n" + kAbc + "\r\n"),
                 "1 NATS connection between servers");
}

TEST_CASE("NATS messages are read with headers and reply subjects, however they are cut") {
  const std::string headers = "NATS/1.0\r\nA: b\r\n\r\n";
  for (const size_t size : {1U, 7U, 1400U}) {
    Packets packets;
    Conversation talk(packets);
    talk.server("INFO {\"server_id\":\"x\"}\r\n", size);
    talk.client(concat("CONNECT {}\r\nPING\r\nsub\ta 1\r\npub ask _INBOX.7 8\r\n", kAbc,
                       "\r\nHPUB tell 18 26\r\n", headers, kAbc, "\r\n"),
                size);
    talk.server(concat("+OK\r\nMSG _INBOX.7 1 8\r\n", kAbc, "\r\nHMSG a 1 b 18 26\r\n", headers,
                       kAbc, "\r\n"),
                size);
    const Collector read = collect(pcap(packets));
    CHECK(read.messages == Strings(4, kAbc));
    CHECK(read.topics == Strings{"ask", "tell", "_INBOX.7", "a"});
    CHECK(read.series == Strings{"ask", "tell", "ask reply", "a"});
  }
}

TEST_CASE("text and noise give no message, on one topic or on many") {
  const Collector one = read_topic(text_and_noise());
  CHECK(one.messages.empty());
  check_contains(one.log, "2 MQTT messages in JSON");
  size_t count = 0;
  const Collector many =
      collect(sent_by_client(wrap_each(text_and_noise(), [&](const std::string& payload) {
        return nats_pub(std::to_string(++count), payload);
      })));
  CHECK(many.messages.empty());
  check_contains(many.log, "NATS messages without protobuf");
}

TEST_CASE("among messages, a tiny or broken one is shown wherever it comes") {
  const std::string tiny = from_hex("c00c00");
  const std::string broken = kAbc.substr(0, 6);
  CHECK(read_topic({kAbc, tiny, "", broken}).messages == Strings{kAbc, tiny, "", broken});
  CHECK(read_topic({tiny, broken, kAbc}).messages == Strings{tiny, broken, kAbc});
  CHECK(read_topic({tiny}).messages.empty());
  const Collector mixed = read_topic({kAbc, "offline", "\xff\xff"});
  CHECK(mixed.messages == Strings{kAbc});
  check_contains(mixed.log, "text, not protobuf: offline\n2 bytes, not protobuf\n");
}

TEST_CASE("a content type vouches for a payload") {
  const std::string type = '\x03' + framed(Framing::Be16, "application/x-protobuf");
  CHECK(collect(sent_by_client(mqtt_connect(5) + publish5("a", type, "hi"))).messages ==
        Strings{"hi"});
}

TEST_CASE("a payload may be compressed, framed or in an envelope") {
  const std::string message = ordinary_messages(1)[0];
  for (const std::string& payload :
       {run("gzip -n", message).out, framed(Framing::Delimited, message),
        from_hex("00 00000007 00") + message})
    CHECK(read_topic({payload}).messages == Strings{message});
}

TEST_CASE("past the bound on topics, those that differ in a number are guessed together") {
  std::string stream;
  for (int i = 0; i < 1030; ++i) stream += nats_pub("till." + std::to_string(i) + ".sale", kAbc);
  const Collector read = collect(sent_by_client(stream));
  REQUIRE(read.messages.size() == 1030);
  CHECK(read.series.front() == "till.0.sale");
  CHECK(read.series.back() == "till.*.sale");
  CHECK(read.topics.back() == "till.1029.sale");
}

TEST_CASE("topics are filtered, and inferred apart") {
  const std::string capture = sent_by_client(mqtt_connect(4) + mqtt_publish("shop/items", kAbc) +
                                             mqtt_publish("shop/notes", "\x0a\x05hello"));
  CHECK(run("pbdump -q --topic NOTES --to json | jq -c '.capture | [.protocol, .topic]'", capture)
            .out == "[\"mqtt\",\"shop/notes\"]\n");
  CHECK(run("pbdump infer -q | grep -o '^message [A-Za-z]*'", capture).out ==
        "message ShopItems\nmessage ShopNotes\n");
}

}  // namespace
}  // namespace pbdump::test
