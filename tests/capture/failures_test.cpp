#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

constexpr uint8_t kSynFlag = 0x02, kResetFlag = 0x04, kAckFlag = 0x10;

/// With the addresses of a Conversation, whose SYNs have the numbers 1000 and 1077.
std::string bare_segment(size_t side, uint8_t flags, size_t sequence, size_t ack,
                         uint16_t server_port = 50051) {
  const std::string client = big_endian(40000, 2), server = big_endian(server_port, 2);
  return ipv4(side == 0, 6,
              (side == 0 ? client + server : server + client) + big_endian(sequence, 4) +
                  big_endian(ack, 4) + big_endian(0x5000U + flags, 2) +
                  big_endian(0xffff00000000, 6));
}

const std::string kSynPacket = bare_segment(0, kSynFlag, 1000, 0);
const std::string kRefusal = bare_segment(1, kResetFlag | kAckFlag, 0, 1001);

/// Lets time pass, at a millisecond a packet.
void pass_time(Packets& packets, size_t milliseconds) {
  packets.insert(packets.end(), milliseconds, ipv4(true, 1, {}));
}

TEST_CASE("a refused connection is an event and a row") {
  const std::string capture = pcap({kSynPacket, kRefusal});
  check_contains(
      run("pbdump --to json", capture).out,
      R"("status":"REFUSED","message":"connection refused by 10.0.0.2:50051","attempts":1)");
  const std::string rows = run("pbdump --calls --port 50051", capture).out;
  check_contains(rows, "10.1.0.1:40000");
  check_contains(rows, "REFUSED");
}

TEST_CASE("a retry that succeeds is no failure") {
  for (const uint32_t sequence : {1000U, 500000U}) {
    Packets packets{kSynPacket, kRefusal};
    pass_time(packets, 500);
    Conversation(packets, 1, sequence).client(framed(Framing::Be32, kAbc)).close();
    const Collector read = collect(pcap(packets));
    CHECK(read.messages == Strings{kAbc});
    CHECK(read.said("1 message, 0 gaps"));
  }
}

TEST_CASE("a SYN has no answer only if there was time for one") {
  CHECK(collect(pcap({kSynPacket})).said("1 SYN whose answer is not in the capture"));
  Packets packets{kSynPacket};
  pass_time(packets, 1000);
  packets.push_back(kSynPacket);
  CHECK(collect(pcap(packets)).said("no answer from 10.0.0.2:50051 to 2 SYNs"));
  packets.push_back(bare_segment(0, kAckFlag, 1001, 1078));
  CHECK(collect(pcap(packets)).said("0 messages, 0 gaps"));
}

TEST_CASE("ICMP says why a SYN was not delivered") {
  const std::string icmp =
      ipv4(false, 1, from_hex("030d 0000 00000000") + kSynPacket.substr(0, 28));
  CHECK(collect(pcap({kSynPacket, icmp}))
            .said("cannot connect to 10.0.0.2:50051: ICMP says prohibited by a filter"));
}

TEST_CASE("a reset fails the calls that were open, and no others") {
  const std::string request = http2_opening() + grpc_request(1, "/a.B/C", kAbc);
  const std::string response = grpc_response(1, kAbc);
  Packets open, done;
  Conversation(open).client(request);
  open.push_back(bare_segment(1, kResetFlag, 1078, 0));
  CHECK(collect(pcap(open)).said("no status: the connection was reset by the server"));
  CHECK(collect(pcap(open)).said("1 call (1 failed), 0 gaps"));
  Conversation(done).client(request).server(response);
  done.push_back(bare_segment(1, kResetFlag, 1078 + response.size(), 0));
  CHECK(collect(pcap(done)).said("reset by the server, with no call open"));
  CHECK(collect(pcap(done)).said("1 call (0 failed), 0 gaps"));
}

TEST_CASE("a reset in place of an answer is a failure in any protocol") {
  Packets packets;
  Conversation(packets).client("hello?");
  packets.push_back(bare_segment(1, kResetFlag, 1078, 0));
  check_contains(run("pbdump --calls", pcap(packets)).out, "RESET");
}

TEST_CASE("a stray or outdated RST does not end a slow call") {
  for (const size_t sequence : {size_t{0}, size_t{1200}, size_t{900000000}}) {
    Packets packets;
    Conversation talk(packets);
    talk.client(http2_opening() + grpc_request(1, "/a.B/C", kAbc));
    packets.push_back(bare_segment(1, kResetFlag, sequence, 0));
    pass_time(packets, 4000);
    packets.push_back(bare_segment(0, kAckFlag, 1, 1, 9));
    talk.server(grpc_response(1, kAbc));
    const Collector read = collect(pcap(packets));
    CHECK(read.said("status OK"));
    CHECK(!read.said("reset"));
  }
}

TEST_CASE("a port scan is counted, and only its start is shown") {
  Packets packets;
  for (uint16_t port = 1; port <= 1000; ++port) {
    packets.push_back(bare_segment(0, kSynFlag, 1000, 0, port));
    packets.push_back(bare_segment(1, kResetFlag | kAckFlag, 0, 1001, port));
  }
  const Collector read = collect(pcap(packets));
  CHECK(read.said("1000 failed connections"));
  CHECK(read.said("970 of 1000 are not shown"));
  CHECK(count_newlines(read.log) == 32);
}

TEST_CASE("a reset after a protocol's own goodbye is no failure") {
  const auto is_failure = [](const std::string& sent) {
    Packets packets;
    Conversation(packets).client(sent);
    packets.push_back(bare_segment(1, kResetFlag, 1078, 0));
    const Collector read = collect(pcap(packets));
    REQUIRE(read.messages.size() == 2);
    return read.said("reset by the server");
  };
  const std::string publish = from_hex("300b 000174") + kAbc;
  const std::string mqtt = from_hex("100d 00044d515454 0402003c 000163") + publish + publish;
  CHECK(is_failure(mqtt));
  CHECK_FALSE(is_failure(mqtt + from_hex("e000")));
  const std::string frame = from_hex("8288 00000000") + kAbc;
  CHECK(is_failure(frame + frame));
  CHECK_FALSE(is_failure(frame + frame + from_hex("8882 00000000 03e8")));
}

}  // namespace
}  // namespace pbdump::test
