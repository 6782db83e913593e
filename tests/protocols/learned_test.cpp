#include <algorithm>

#include "protocols/streams.h"

namespace pbdump::test {
namespace {

std::string little(uint64_t value, size_t size) {
  std::string bytes = big_endian(value, size);
  std::reverse(bytes.begin(), bytes.end());
  return bytes;
}

struct HomeMade {
  std::string description;
  std::function<std::string(uint64_t size, uint64_t index)> header;

  std::string stream_of(const Strings& messages) const {
    uint64_t index = 0;
    return wrap_each(messages,
                     [&](const std::string& one) { return header(one.size(), index++) + one; });
  }
};

const std::vector<HomeMade>& home_made_framings() {
  static const std::vector<HomeMade> kFramings{
      {"a big-endian 2-byte length", [](uint64_t size, uint64_t) { return big_endian(size, 2); }},
      {"a little-endian 2-byte length", [](uint64_t size, uint64_t) { return little(size, 2); }},
      {"a big-endian 4-byte length that counts itself before each message\n",
       [](uint64_t size, uint64_t) { return big_endian(size + 4, 4); }},
      {"8 bytes, with a big-endian 4-byte length at offset 4 and a 2-byte type at offset 2 before "
       "each message\n",
       [](uint64_t size, uint64_t i) {
         return "\xca\xfe" + big_endian(1 + i % 2, 2) + big_endian(size, 4);
       }},
      {"8 bytes, with a little-endian 2-byte length at offset 0 that counts the header and a "
       "2-byte "
       "type at offset 6 before each message\n",
       [](uint64_t size, uint64_t i) {
         return little(size + 8, 2) + little(1000 + i, 4) + little(7 + i % 3, 2);
       }},
      {"5 bytes, with a big-endian 4-byte length at offset 0 that counts from offset 4 and a "
       "1-byte "
       "type at offset 4 before each message\n",
       [](uint64_t size, uint64_t i) {
         return big_endian(size + 1, 4) + big_endian(1 + i % 2, 1);
       }},
      {"7 bytes, with a big-endian 2-byte length at offset 2 before each message\n",
       [](uint64_t size, uint64_t i) { return "PB" + big_endian(size, 2) + big_endian(i, 3); }}};
  return kFramings;
}

TEST_CASE("a home-made framing is learned from a stream, however it is cut") {
  const Strings sent = ordinary_messages(6);
  for (const HomeMade& framing : home_made_framings()) {
    for (const size_t size : {5U, 1400U}) {
      CAPTURE(framing.description);
      CAPTURE(size);
      const Collector read = collect(sent_by_client(framing.stream_of(sent), size));
      CHECK(read.messages == sent);
      // A layout that has a name needs no note.
      CHECK(read.said(framing.description) == framing.description.ends_with('\n'));
    }
  }
  CHECK(collect(sent_by_client(home_made_framings()[0].stream_of(sent), 1)).messages == sent);
}

TEST_CASE("a home-made framing is learned from datagrams") {
  const Strings sent = ordinary_messages(10);
  for (const HomeMade& framing : home_made_framings()) {
    CAPTURE(framing.description);
    Packets packets;
    for (size_t i = 0; i < sent.size(); ++i)
      packets.push_back(ipv4(true, 17, udp(framing.header(sent[i].size(), i) + sent[i])));
    CHECK(collect(pcap(packets)).messages == sent);
  }
}

TEST_CASE("a home-made framing is found again after a gap") {
  const Strings sent = ordinary_messages(6, 3);
  for (const size_t index : {0U, 4U}) {
    CAPTURE(index);
    Packets packets;
    Conversation talk(packets);
    for (size_t i = 0; i < sent.size(); ++i)
      talk.client(home_made_framings()[index].header(sent[i].size(), i) + sent[i], 60);
    check_losses(packets, sent, 2);
  }
}

TEST_CASE("a length whose width the first messages leave open is settled by a long one") {
  Strings sent(40, kAbc);
  // Its first bytes, as many as the low byte of its length says, are a message too.
  sent.push_back(kAbc + '\x1a' + framed(Framing::Delimited, std::string(253, 'a')));
  sent.push_back(kAbc);
  const std::vector<HomeMade> framings{
      {"little-endian 2-byte length at offset 3",
       [](uint64_t size, uint64_t) { return from_hex("abcd00") + little(size, 2); }},
      {"big-endian 2-byte length at offset 2",
       [](uint64_t size, uint64_t) { return from_hex("abcd") + big_endian(size, 2) + '\0'; }},
      {"big-endian 2-byte length at offset 4", [](uint64_t size, uint64_t i) {
         return from_hex(i == 40 ? "abcd0001" : "abcd0000") + big_endian(size, 2);
       }}};
  for (const HomeMade& framing : framings) {
    const Collector read = collect(sent_by_client(framing.stream_of(sent), 100));
    CHECK(read.messages == sent);
    check_contains(read.log, framing.description);
  }
}

TEST_CASE("each value of a type field is guessed apart") {
  const std::string text = "\x0a\x0bhello there";
  const std::string capture =
      sent_by_client(home_made_framings()[3].stream_of({kAbc, text, kAbc, text, "", text}));
  const Collector read = collect(capture);
  CHECK(read.places == Strings{"type 1", "type 2", "type 1", "type 2", "type 1", "type 2"});
  CHECK(run("pbdump infer -q | grep -c '^message Type'", capture).out == "2\n");
}

TEST_CASE("a header whose last bytes read as a field is not taken into the message") {
  const Strings sent = ordinary_messages(4);
  const HomeMade framing{
      "", [](uint64_t size, uint64_t) { return little(size + 4, 2) + little(8, 2); }};
  CHECK(collect(sent_by_client(framing.stream_of(sent))).messages == sent);
}

TEST_CASE("fields that repeat inside one long message are no framing") {
  std::string message;
  for (uint64_t i = 0; i < 40; ++i)
    message += '\x15' + little(kAbc.size() + 2, 4) + '\x1a' + framed(Framing::Delimited, kAbc);
  Packets packets;
  Conversation(packets).client(message, 45);
  CHECK(collect(pcap({packets.begin() + 4, packets.end()})).messages.empty());
}

TEST_CASE("a header that itself parses as a field is learned from the start of a stream") {
  const Strings sent = ordinary_messages(4);
  const HomeMade framing{"",
                         [](uint64_t size, uint64_t) { return "MG\x01" + big_endian(size, 2); }};
  CHECK(collect(sent_by_client(framing.stream_of(sent))).messages == sent);
}

TEST_CASE("the two directions may have different headers") {
  const Strings sent = ordinary_messages(6);
  Packets packets;
  Conversation talk(packets);
  for (size_t i = 0; i < sent.size(); ++i)
    talk.send(i % 2, home_made_framings()[3 + i % 2 * 3].header(sent[i].size(), i) + sent[i]);
  talk.close();
  const Collector read = collect(pcap(packets));
  CAPTURE(read.log);
  CHECK(std::is_permutation(read.messages.begin(), read.messages.end(), sent.begin(), sent.end()));
}

TEST_CASE("text and noise in a home-made framing give no message") {
  const Strings payloads = text_and_noise();
  for (const size_t index : {0U, 3U}) {
    Packets packets;
    Conversation talk(packets);
    for (size_t i = 0; i < payloads.size(); ++i) {
      const std::string frame =
          home_made_framings()[index].header(payloads[i].size(), i) + payloads[i];
      talk.client(frame);
      packets.push_back(ipv4(true, 17, udp(frame)));
    }
    const Collector read = collect(pcap(packets));
    CHECK(read.messages.empty());
    check_contains(read.log, "1 TCP connection of an unknown protocol");
  }
}

TEST_CASE("--framing applies to the streams and datagrams of a capture") {
  const std::string tiny = from_hex("c00c00");
  for (const Framing framing : {Framing::Le16, Framing::Delimited, Framing::TfRecord}) {
    Packets packets;
    Conversation(packets).client(framed(framing, tiny) + framed(framing, tiny), 3).close();
    packets.push_back(ipv4(true, 17, udp(framed(framing, tiny))));
    CHECK(collect(pcap(packets), {.framing = framing}).messages == Strings(3, tiny));
  }
  CHECK(collect(sent_by_client(from_hex("00 00000007 00") + tiny), {.framing = Framing::Confluent})
            .messages == Strings{tiny});
  CHECK(
      collect(testdata("captures/kinds_python.pcap"), {.framing = Framing::Grpc}).messages.size() ==
      22);
}

const std::vector<HomeMade>& lookalikes() {
  static const std::vector<HomeMade> kFramings{
      {"le32", [](uint64_t size, uint64_t i) { return little(size, 2) + little(i % 3, 2); }},
      {"be32",
       [](uint64_t size, uint64_t i) { return big_endian(i % 3, 2) + big_endian(size, 2); }},
      {"grpc",
       [](uint64_t size, uint64_t i) { return big_endian(i % 3 * 5, 1) + big_endian(size, 4); }}};
  return kFramings;
}

Packets one_in_each_segment(const HomeMade& framing, const Strings& messages) {
  Packets packets;
  Conversation talk(packets);
  for (size_t i = 0; i < messages.size(); ++i)
    talk.client(framing.header(messages[i].size(), i) + messages[i]);
  return packets;
}

TEST_CASE("a header whose first type is 0 does not stay a usual framing") {
  for (const HomeMade& framing : lookalikes()) {
    CAPTURE(framing.description);
    for (const size_t count : {2U, 7U}) {
      const Strings sent = ordinary_messages(count);
      CHECK(collect(pcap(one_in_each_segment(framing, sent))).messages == sent);
    }
    const Packets packets = one_in_each_segment(framing, ordinary_messages(7));
    for (auto start = packets.begin(); start != packets.end(); ++start)
      CHECK_FALSE(collect(pcap({start, packets.end()})).said("cut off"));
  }
}

TEST_CASE("a long message is not taken for a short one with a type") {
  // Its first 8 bytes, which the low half of its length gives, are a message too.
  std::string large;
  while (large.size() <= 0x10000) large += kAbc;
  for (const Framing framing : {Framing::Be32, Framing::Le32}) {
    const std::string stream = framed(framing, kAbc) + framed(framing, large);
    CHECK(collect(sent_by_client(stream)).messages == Strings{kAbc, large});
    CHECK(
        collect(sent_by_client(stream.substr(0, 36), 12)).said("65544 bytes is cut off after 20"));
  }
}

TEST_CASE("bytes in no frame are counted") {
  const std::string frames = framed(Framing::Be32, kAbc) + framed(Framing::Be32, kAbc);
  Packets answered;
  Conversation(answered).client(frames).server("\xff" + kAbc).close();
  CHECK(collect(pcap(answered)).said("1 stream with last bytes in no frame"));
  Packets greeted;
  Conversation(greeted).client("\xff\xfe\xfd").client(frames).close();
  CHECK(collect(pcap(greeted)).said("1 stream with first bytes in no frame"));
  CHECK_FALSE(collect(sent_by_client(frames)).said("skipped"));
}

const std::string kFoxField = "\x0a\x0dthe quick fox";
const std::string kAddressField = "\x12\x10user@example.com";

TEST_CASE("a short first frame is not taken for part of a long header") {
  // The type and the length's zeros read as a little-endian 256, where a field and a segment end.
  const std::string pair = kFoxField + kAddressField;
  const std::string fields = wrap_each(Strings(5, pair), [](const std::string& one) {
    return '\x0a' + framed(Framing::Delimited, one);
  });
  const Strings sent{kFoxField, fields + "\x12\x30" + pair + kFoxField + "\x1a\x21" + pair, kAbc};
  CHECK(collect(sent_by_client(home_made_framings()[3].stream_of(sent), 64)).messages == sent);
}

TEST_CASE("a segment that starts at the length of a nested message does not make it a frame") {
  // The tag after it reads as a length of 18, and the 18 bytes after that as a message.
  const std::string nested_pair = framed(Framing::Delimited, kFoxField + kAddressField);
  const std::string middle = nested_pair + '\x12' + nested_pair.substr(0, 18);
  const std::string end = nested_pair.substr(18) + '\x1a' + nested_pair;
  const std::string message = '\x0a' + middle + end;
  Packets packets;
  Conversation talk(packets);
  talk.client(framed(Framing::Delimited, message).substr(0, 2)).client(middle).client(end);
  CHECK(collect(pcap(packets)).messages == Strings{message});
  CHECK(collect(pcap({packets.begin() + 4, packets.end()})).messages.empty());
}

TEST_CASE("the high half of a 4-byte length is not an empty message") {
  const Strings sent = ordinary_messages(6);
  const std::string stream =
      wrap_each(sent, [](const std::string& one) { return framed(Framing::Be32, one); });
  Packets packets;
  Conversation(packets).client(stream.substr(2), stream.size());
  CHECK(collect(pcap({packets.back()})).messages == Strings(sent.begin() + 1, sent.end()));
}

}  // namespace
}  // namespace pbdump::test
