#include <algorithm>

#include "input/container/container_samples.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

constexpr uint32_t kEthernet = 1;

Collector read_quic(const std::string& name, const Packets& packets) {
  return collect(pcap(packets, kEthernet), {}, 0, scratch("testdata/captures/" + name + ".keylog"));
}

Strings served_notes() {
  Strings notes;
  for (uint64_t id = 1; id <= 3; ++id)
    notes.push_back(note_number(id) +
                    wire::Writer().add_bytes(4, std::string(2000 * (id - 1), 'x')).take());
  return notes;
}

TEST_CASE("HTTP/3 is followed through early data, a new address, new keys and reordering") {
  for (const std::string name : {"http3_early", "http3_moved"}) {
    CAPTURE(name);
    Packets packets = packets_of(testdata("captures/" + name + ".pcap"));
    const Collector read = read_quic(name, packets);
    CHECK(read.messages == served_notes());
    CHECK(read.said("1 QUIC connection, 3 messages, 3 calls (0 failed), 0 gaps\n"));
    for (size_t at = 2; at + 1 < packets.size(); ++at) {
      Packets mixed = packets;
      std::swap(mixed[at], mixed[at + 1]);
      mixed.push_back(packets[at]);
      Strings messages = read_quic(name, mixed).messages;
      std::sort(messages.begin(), messages.end());
      CHECK(messages == served_notes());
    }
  }
}

TEST_CASE("a lost QUIC packet invents no message, and a loss is told") {
  const Packets packets = packets_of(testdata("captures/http3.pcap"));
  const Strings sent = read_quic("http3", packets).messages;
  for (size_t lost = 0; lost < packets.size(); ++lost) {
    Packets rest = packets;
    rest.erase(rest.begin() + static_cast<ptrdiff_t>(lost));
    const Collector read = read_quic("http3", rest);
    CAPTURE(read.log);
    for (const std::string& message : read.messages)
      CHECK(std::count(sent.begin(), sent.end(), message) > 0);
    CHECK((read.messages.size() == sent.size() || read.said("skipped") || read.said("lack") ||
           read.said("no protobuf") || read.said("capture ends")));
  }
}

TEST_CASE("QUIC with no key log says how to get one") {
  CHECK(collect(testdata("captures/http3.pcap"))
            .said("2 connections are encrypted with TLS, and there is no key log"));
}

}  // namespace
}  // namespace pbdump::test
