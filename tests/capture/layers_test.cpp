#include <algorithm>

#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

Strings some_messages(size_t count) {
  Random random(10);
  Strings messages;
  while (messages.size() < count) messages.push_back(ordinary_message(random));
  return messages;
}

std::string joined(Framing framing, const Strings& messages) {
  std::string bytes;
  for (const std::string& message : messages) bytes += framed(framing, message);
  return bytes;
}

std::string pcapng_block(uint32_t type, std::string body) {
  body.append((4 - body.size() % 4) % 4, '\0');
  return big_endian(type, 4) + big_endian(body.size() + 12, 4) + body +
         big_endian(body.size() + 12, 4);
}

TEST_CASE("each link layer is read") {
  const std::string packet = ipv4(true, 17, udp(kAbc)), macs(12, '\x02');
  const std::vector<std::pair<uint32_t, std::string>> links{
      {1, macs + from_hex("0800")},
      {1, macs + from_hex("88a8 0001 8100 0002 0800")},
      {0, from_hex("02000000")},
      {113, std::string(14, '\0') + from_hex("0800")},
      {276, from_hex("0800") + std::string(18, '\0')},
      {101, ""}};
  for (const auto& [type, header] : links)
    CHECK(collect(pcap({header + packet + "pad"}, type)).messages == Strings{kAbc});
  CHECK(collect(pcap({packet}, 127)).said("1 packet of the unsupported link type 127 (802.11"));
  CHECK(collect(run("xxd", packet).out).messages == Strings{kAbc});
}

TEST_CASE("big-endian files, nanoseconds and several sections are read") {
  const std::string packet = ipv4(true, 17, udp(kAbc)),
                    sizes = big_endian(packet.size(), 4) + big_endian(packet.size(), 4);
  const std::string old =
      from_hex("a1b23c4d 00020004 0000000000000000 0000ffff 00000065 00000001 00000005") + sizes +
      packet;
  CHECK(contains(run("gzip -n | pbdump --to json", old).out, "1970-01-01T00:00:01.000000005Z"));
  const std::string section =
      pcapng_block(0x0a0d0d0a, from_hex("1a2b3c4d 00010000 ffffffffffffffff")) +
      pcapng_block(1, from_hex("0001 0000 00000000")) +
      pcapng_block(1, from_hex("0065 0000 00000000 0009 0001 03000000")) +
      pcapng_block(6, from_hex("00000001 00000000 000005dc") + sizes + packet);
  CHECK(collect(section + section).messages == Strings{kAbc, kAbc});
  CHECK(contains(run("pbdump --to json", section).out, "1970-01-01T00:00:01.500000Z"));
}

TEST_CASE("fragments are joined in any order, after IPv6 extension headers too") {
  const std::string message = some_messages(1)[0], datagram = udp(message);
  CHECK(collect(pcap({ipv4(true, 17, datagram.substr(16), 2),
                      ipv4(true, 17, datagram.substr(0, 16), 0x2000)}))
            .messages == Strings{message});
  const auto ipv6 = [](const std::string& piece, uint16_t bits) {
    const std::string payload =
        from_hex("2c00 000000000000 1100") + big_endian(bits, 2) + from_hex("00000009") + piece;
    return from_hex("60000000") + big_endian(payload.size(), 2) + from_hex("0040") +
           std::string(32, '\x01') + payload;
  };
  CHECK(collect(pcap({ipv6(datagram.substr(16), 16), ipv6(datagram.substr(0, 16), 1)})).messages ==
        Strings{message});
}

TEST_CASE("fragments that complete nothing are counted") {
  const std::string first = ipv4(true, 17, udp(kAbc).substr(0, 8), 0x2000);
  CHECK(collect(pcap({ipv4(true, 17, udp(kAbc)), first}))
            .said("skipped 1 packet whose other fragments never came"));
  const std::string sizes = big_endian(first.size(), 4) + big_endian(first.size(), 4);
  const std::string a_minute_apart =
      from_hex("a1b2c3d4 00020004 0000000000000000 0000ffff 00000065 00000001 00000000") + sizes +
      first + from_hex("0000003d 00000000") + sizes + first;
  CHECK(collect(a_minute_apart).said("2 packets whose other fragments never came"));
}

TEST_CASE("length-prefixed messages on TCP survive reordering, repeats and a sequence wrap") {
  const Strings messages = some_messages(30);
  Random random(11);
  for (const Framing framing : {Framing::Be32, Framing::Le32, Framing::Delimited, Framing::Grpc}) {
    Packets packets;
    Conversation(packets, 1, UINT32_MAX - 500).client(joined(framing, messages), 61).close();
    packets.insert(packets.end() - 2, {packets[5], packets[9]});
    std::shuffle(packets.begin() + 2, packets.end() - 2, random);
    CAPTURE(name_of(framing));
    CHECK(collect(pcap(packets)).messages == messages);
  }
}

TEST_CASE("a long first message on bare TCP is not lost") {
  const std::string large = nested(std::string(3000000, 'x'), 1);
  Packets packets;
  Conversation(packets).client(framed(Framing::Be32, large), 30000);
  CHECK((collect(pcap(packets)).messages == Strings{large}));
}

TEST_CASE("overlapping segments and reused ports are read once each") {
  const std::string record = framed(Framing::Be32, kAbc);
  Packets packets;
  Conversation(packets).client(record).overlap(0, record.substr(5), record);
  Conversation(packets, 1, 900000).client(record).close();
  const Collector read = collect(pcap(packets));
  CHECK(read.messages == Strings{kAbc, kAbc, kAbc});
  CHECK(read.said("2 TCP connections"));
}

TEST_CASE("after a lost or snapped segment the next whole message is found") {
  const Strings messages = some_messages(12);
  Packets packets;
  Conversation talk(packets);
  for (const std::string& message : messages) talk.client(framed(Framing::Be32, message));
  Strings expected = messages;
  expected.erase(expected.begin() + 3);
  Packets lossy = packets;
  lossy.erase(lossy.begin() + 2 + 3);
  CHECK(collect(pcap(lossy)).messages == expected);
  CHECK(collect(pcap(lossy)).said("1 gap"));
  expected = messages;
  std::erase_if(expected, [](const std::string& message) { return 44 + message.size() > 150; });
  REQUIRE(expected.size() < messages.size());
  CHECK(collect(pcap(packets, 101, 150)).messages == expected);
  CHECK(collect(pcap(packets, 101, 150)).said("tcpdump -s 0"));
}

TEST_CASE("unrelated traffic yields no message, and is named") {
  Random random(12);
  Packets packets{ipv4(
      true, 17,
      udp(from_hex("0a1b 0100 0001 0000 0000 0000 076578616d706c6503636f6d00 0001 0001"), 53))};
  for (int i = 0; i < 3000; ++i)
    packets.push_back(ipv4(true, 17, udp(random_bytes(random, 8 + random() % 60), 443)));
  Conversation(packets, 2).server("SSH-2.0-OpenSSH_9.2\r\n").client(random_bytes(random, 5000));
  Conversation(packets, 3)
      .client("GET / HTTP/1.1\r\n\r\n")
      .server("HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Length: 2\r\n\r\nhi");
  Conversation(packets, 4).client(random_bytes(random, 300000)).server(std::string(30000, '\0'));
  const Collector read = collect(pcap(packets));
  CHECK(read.messages.empty());
  for (const char* const words :
       {"1 DNS message", "1 SSH connection", "1 HTTP message without protobuf",
        "1 TCP connection of an unknown protocol"})
    CHECK(read.said(words));
}

}  // namespace
}  // namespace pbdump::test
