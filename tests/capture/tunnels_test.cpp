#include <functional>

#include "support/test.h"
#include "support/traffic.h"

namespace pbdump::test {
namespace {

const Strings kBothWays{kAbc, "\x08\x07"};

std::string one_request() { return http2_opening() + grpc_request(1, "/a.B/C", kAbc); }
std::string one_response() { return http2_frame(4, 0, 0, {}) + grpc_response(1, "\x08\x07"); }

Packets one_call() {
  Packets packets;
  Conversation(packets).client(one_request()).server(one_response()).close();
  return packets;
}

std::string in_ethernet(const std::string& ip) {
  return std::string(12, '\x02') + from_hex("0800") + ip;
}

std::string in_vxlan(const std::string& ip, uint32_t network) {
  return ipv4(true, 17, udp(from_hex("08000000") + big_endian(network << 8, 4) + in_ethernet(ip)));
}

std::string in_gre(const std::string& header, const std::string& payload) {
  return ipv4(true, 47, from_hex(header) + payload);
}

Collector read_wrapped(const std::function<std::string(const std::string&)>& wrap,
                       uint32_t link_type = 101) {
  Packets packets = one_call();
  for (std::string& packet : packets) packet = wrap(packet);
  return collect(pcap(packets, link_type));
}

TEST_CASE("each tunnel is opened, on any port and inside another") {
  using Wrap = std::string (*)(const std::string&);
  const std::vector<Wrap> wraps{
      [](const std::string& ip) { return in_vxlan(ip, 42); },
      [](const std::string& ip) { return ipv4(true, 17, udp(from_hex("0c000001 00002a00") + ip)); },
      [](const std::string& ip) {
        return ipv4(true, 17,
                    udp(from_hex("02406558 00002a00 0102800100010002") + in_ethernet(ip)));
      },
      [](const std::string& ip) { return ipv4(true, 17, udp(from_hex("00000800 00002a00") + ip)); },
      [](const std::string& ip) { return ipv4(true, 4, ip); },
      [](const std::string& ip) { return in_gre("0000 0800", ip); },
      [](const std::string& ip) {
        return in_gre("b000 6558 00000000 00000005 00000001", in_ethernet(ip));
      },
      [](const std::string& ip) { return in_gre("0000 88be", in_ethernet(ip)); },
      [](const std::string& ip) {
        return in_gre("1000 88be 00000001 1000000100000000", in_ethernet(ip));
      },
      [](const std::string& ip) {
        return in_gre("1000 22eb 00000001 200000010000000000000001 0000000000000000",
                      in_ethernet(ip));
      },
      [](const std::string& ip) { return in_gre("0000 0800", in_vxlan(ipv4(true, 4, ip), 7)); }};
  for (size_t i = 0; i < wraps.size(); ++i) {
    CAPTURE(i);
    const Collector read = read_wrapped(wraps[i]);
    CHECK(read.messages == kBothWays);
    CHECK(read.said("1 TCP connection, 2 messages, 1 call (0 failed)"));
  }
}

TEST_CASE("tunnels nest only so deep") {
  std::string packet = ipv4(true, 17, udp(kAbc));
  for (int i = 0; i < 8; ++i) packet = ipv4(true, 4, packet);
  CHECK(collect(pcap({packet})).messages == Strings{kAbc});
  CHECK(collect(pcap({ipv4(true, 4, packet)})).said("1 packet in too many tunnels"));
}

TEST_CASE("overlays with the same addresses are kept apart, and one seen twice is not") {
  Packets twins, copies, asymmetric;
  for (const std::string& packet : one_call()) {
    twins.insert(twins.end(), {in_vxlan(packet, 1), in_vxlan(packet, 2)});
    copies.insert(copies.end(), {packet, in_vxlan(packet, 1)});
    const bool from_client = packet[13] == 1;
    asymmetric.push_back(in_vxlan(packet, from_client ? 1 : 2));
  }
  CHECK(collect(pcap(twins)).said("2 TCP connections, 4 messages, 2 calls"));
  CHECK(collect(pcap(copies)).said("1 TCP connection, 2 messages, 1 call"));
  CHECK(collect(pcap(asymmetric)).said("1 TCP connection, 2 messages, 1 call"));
}

TEST_CASE("PKTAP, NFLOG and PPP are read") {
  const std::string pktap = from_hex("6c000000 01000000 0c000000") + std::string(96, '\0');
  const std::vector<std::pair<uint32_t, std::string>> links{
      {258, pktap},
      {149, pktap},
      {9, from_hex("ff03 0021")},
      {9, from_hex("21")},
      {50, from_hex("0f00 0800")},
      {204, from_hex("01 0021")},
      {1, std::string(12, '\x02') + from_hex("8864 1100 0001 0000 0021")}};
  for (const auto& link : links) {
    CAPTURE(link.first);
    CHECK(read_wrapped([&](const std::string& ip) { return link.second + ip; }, link.first)
              .messages == kBothWays);
  }
  const auto in_big_endian_nflog = [](const std::string& ip) {
    return from_hex("02000001 0005000a 00000000") + big_endian(4 + ip.size(), 2) +
           from_hex("0009") + ip;
  };
  CHECK(read_wrapped(in_big_endian_nflog, 239).messages == kBothWays);
}

TEST_CASE("QUIC is named, in its short packets too") {
  const std::string initial = from_hex("c3 00000001 04 01020304 00") + std::string(1200, 'q');
  CHECK(collect(pcap({ipv4(true, 17, udp(initial)), ipv4(true, 17, udp("@short"))}))
            .said("2 QUIC datagrams"));
}

/// `turns` are the client's and the server's by turns.
Collector read_after(const Strings& turns, size_t segment_size = 1400) {
  Packets packets;
  Conversation talk(packets);
  for (size_t i = 0; i < turns.size(); ++i) talk.send(i % 2, turns[i], segment_size);
  talk.client(one_request()).server(one_response()).close();
  return collect(pcap(packets));
}

TEST_CASE("the real protocol is read after a proxy's greeting") {
  const std::string granted = from_hex("05000001 00000000 0000");
  const std::vector<Strings> greetings{
      {from_hex("050100"), from_hex("0500"), from_hex("05010001 7f000001 0050"), granted},
      {from_hex("05020002"), from_hex("0502"), from_hex("01 02 6d65 03 707764"), from_hex("0100"),
       from_hex("05010003 04 686f7374 0050"), granted},
      {from_hex("0401 0050 7f000001 6d6500"), from_hex("005a 0000 00000000")},
      {from_hex("0401 0050 00000001 00 686f737400"), from_hex("005a 0000 00000000")},
      {"PROXY TCP4 10.0.0.1 10.0.0.2 4000 80\r\n"},
      {from_hex("0d0a0d0a000d0a515549540a 2111 0010 0a000001 0a000002 0fa0 0050 04000100")}};
  for (const Strings& greeting : greetings) {
    for (const size_t segment_size : {size_t{1}, size_t{1400}}) {
      const Collector read = read_after(greeting, segment_size);
      CAPTURE(read.log);
      CHECK(read.messages == kBothWays);
      CHECK(read.said("1 call (0 failed), 0 gaps"));
      CHECK(!read.said("skipped"));
    }
  }
}

TEST_CASE("an unknown greeting is not taken for an HTTP/2 frame") {
  const Collector read =
      read_after({from_hex("0c0105 00 01 7f000001 7f000001"), from_hex("0c0000 00 00 017f0000")});
  CHECK(read.messages == kBothWays);
  CHECK(!read.said("cut off"));
}

TEST_CASE("a proxy's refusal is a failure") {
  CHECK(read_after({from_hex("050100"), from_hex("0500"), from_hex("05010003 04 686f7374 0050"),
                    from_hex("05050001 00000000 0000")})
            .said("the SOCKS proxy cannot connect to host:80: connection refused"));
  CHECK(read_after({from_hex("050102"), from_hex("0502"), from_hex("0101610162"), from_hex("0101")})
            .said("rejects the user name or the password"));
  CHECK(read_after({"CONNECT host:80 HTTP/1.1\r\n\r\n",
                    "HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n"})
            .said("the proxy answers CONNECT with HTTP 403"));
}

TEST_CASE("each stream of an HTTP/2 CONNECT is a connection") {
  const std::string connect = header_block({{":method", "CONNECT"}, {":authority", "host:80"}});
  const std::string request = one_request();
  Packets packets;
  Conversation(packets)
      .client(http2_opening() + http2_frame(1, 4, 1, connect) + http2_frame(1, 4, 3, connect))
      .server(http2_frame(1, 4, 1, header_block({{":status", "200"}})) +
              http2_frame(1, 4, 3, header_block({{":status", "200"}})))
      .client(http2_frame(0, 0, 1, request.substr(0, 40)) + http2_frame(0, 0, 3, request) +
              http2_frame(0, 0, 1, request.substr(40)))
      .server(http2_frame(0, 1, 1, one_response()) + http2_frame(3, 0, 3, big_endian(10, 4)));
  const Collector read = collect(pcap(packets));
  REQUIRE(read.messages == Strings{kAbc, kAbc, "\x08\x07"});
  CHECK(read.labels[2].method == "/a.B/C");
  CHECK(read.said("the tunnel was reset by the server with CONNECT_ERROR"));
  CHECK(read.said("2 calls (1 failed)"));
}

}  // namespace
}  // namespace pbdump::test
