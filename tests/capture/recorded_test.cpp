#include <nlohmann/json.hpp>
#include <openssl/sha.h>

#include <array>
#include <set>

#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

std::string sha256(const std::string& bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return {digest.begin(), digest.end()};
}

/// Whether each message is one that was sent, under a method and a direction that it was sent with.
bool all_were_sent(const Collector& read, const Collector& sent) {
  for (size_t i = 0; i < read.messages.size(); ++i) {
    const Collector::Label& label = read.labels[i];
    bool found = false;
    for (size_t k = 0; k < sent.messages.size(); ++k) {
      found |=
          sent.messages[k] == read.messages[i] &&
          (label.method.empty() || label.method == sent.labels[k].method) &&
          (label.direction == Direction::Unknown || label.direction == sent.labels[k].direction);
    }
    if (!found) return false;
  }
  return true;
}

TEST_CASE("each recorded capture gives exactly the messages that were sent") {
  for (const std::string file :
       {"kinds_python.pcap", "ipv6.pcapng", "any_sll2.pcap", "gzip.pcap", "large_interleaved.pcap",
        "tls13.pcapng", "tls12.pcap", "http1_protobuf.pcap", "session.pcap",
        "reordered_duplicated.pcap", "lost_segment.pcap", "midstream.pcap", "socks5_h2.pcap",
        "h2_connect.pcap", "loki_snappy.pcap", "tls12_renegotiate.pcap", "http3.pcap"}) {
    CAPTURE(file);
    const std::string name = "captures/" + file.substr(0, file.find('.'));
    const Collector read = collect(testdata("captures/" + file), {}, 0,
                                   file.starts_with("tls") || file.starts_with("http3")
                                       ? scratch("testdata/" + name + ".keylog")
                                       : "");
    const std::string lines = testdata(name + ".expected.jsonl");
    std::multiset<std::string> expected, found;
    for (const Bytes line : split(trim(lines), '\n')) {
      const auto sent = nlohmann::json::parse(line);
      const bool unknown = sent["method"].is_null() ||
                           (file == "midstream.pcap" && sent["method"] != "/shop.v1.Shop/AddItems");
      expected.insert(from_hex(sent["sha256"].get<std::string>()) +
                      (unknown ? "" : sent["method"].get<std::string>()) +
                      sent["direction"].get<std::string>());
    }
    for (size_t i = 0; i < read.messages.size(); ++i)
      found.insert(sha256(read.messages[i]) + read.labels[i].method +
                   std::string(name_of(read.labels[i].direction)));
    CHECK(found == expected);
    CHECK(read.errors == 0);
  }
}

TEST_CASE("recordings of other protocols give exactly the messages that were sent") {
  for (const std::string name :
       {"captures/nats", "captures/ws_deflate", "captures/tcp_header", "captures/kafka_gzip",
        "captures/kafka_confluent_lz4", "unknown/amqp_untyped", "unknown/brpc", "unknown/pulsar",
        "unknown/tcp_unframed", "unknown/ws_stomp", "unknown/zmq_pubsub", "unknown/zmq_reqrep"}) {
    CAPTURE(name);
    const Collector read = collect(testdata(name + ".pcap"));
    const std::string lines = testdata(name + ".expected.jsonl");
    std::multiset<std::string> expected;
    for (const Bytes line : split(trim(lines), '\n')) {
      const auto sent = nlohmann::json::parse(line);
      expected.insert(from_hex(sent["sha256"].get<std::string>()) +
                      (name.starts_with("unknown") ? "" : sent.value("topic", "")));
    }
    std::multiset<std::string> found;
    for (size_t i = 0; i < read.messages.size(); ++i)
      found.insert(sha256(read.messages[i]) + read.topics[i]);
    CHECK(found == expected);
  }
}

TEST_CASE("a capture cut at any packet invents no message") {
  for (const std::string file :
       {"kinds_python.pcap", "ipv6.pcapng", "any_sll2.pcap", "gzip.pcap", "large_interleaved.pcap",
        "session.pcap", "reordered_duplicated.pcap", "lost_segment.pcap", "midstream.pcap"}) {
    const std::string bytes = testdata("captures/" + file);
    const bool derived =
        file.starts_with("reordered") || file.starts_with("lost") || file.starts_with("mid");
    const Collector sent = collect(derived ? testdata("captures/session.pcap") : bytes);
    const Packets packets = packets_of(bytes);
    const uint32_t link_type = file == "any_sll2.pcap" ? 276 : 1;
    REQUIRE(collect(pcap(packets, link_type)).messages == collect(bytes).messages);
    for (size_t cut = 0; cut < packets.size(); ++cut) {
      CAPTURE(file);
      CAPTURE(cut);
      const auto at = packets.begin() + static_cast<ptrdiff_t>(cut);
      Packets without(packets.begin(), at);
      const Collector head = collect(pcap(without, link_type)),
                      tail = collect(pcap({at, packets.end()}, link_type));
      without.insert(without.end(), at + 1, packets.end());
      CHECK(all_were_sent(head, sent));
      CHECK(all_were_sent(tail, sent));
      CHECK(all_were_sent(collect(pcap(without, link_type)), sent));
      // Only messages that the cut runs through are lost: one for each direction, unless streams
      // interleave.
      if (!derived && file != "large_interleaved.pcap")
        CHECK(head.messages.size() + tail.messages.size() + 2 >= sent.messages.size());
    }
  }
}

TEST_CASE("a capture that is cut off or damaged gives all that came before") {
  std::string bytes = testdata("captures/kinds_python.pcap");
  const Collector cut = collect(bytes.substr(0, bytes.size() - 10));
  CHECK(cut.messages.size() == 22);
  CHECK(cut.said("the capture is cut off"));
  bytes.replace(bytes.size() - packets_of(bytes).back().size() - 8, 4, "\xff\xff\xff\x7f");
  CHECK(collect(bytes).messages.size() == 22);
  CHECK(collect(bytes).said("a packet claims 2147483647 bytes"));
}

}  // namespace
}  // namespace pbdump::test
