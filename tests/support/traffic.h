#pragma once

#include <array>
#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump::test {

/// Builders of packets and captures. A packet starts at its IP header.

using Packets = std::vector<std::string>;

std::string big_endian(uint64_t value, size_t size);
std::string ipv4(bool from_client, uint8_t protocol, Bytes payload, uint16_t fragment_bits = 0x4000,
                 uint32_t client = 1);
std::string udp(Bytes payload, uint16_t port = 9000);

/// A packet that is longer than `snapshot` is cut there. Packets are a millisecond apart.
std::string pcap(const Packets& packets, uint32_t link_type = 101, size_t snapshot = SIZE_MAX);
/// The packets of a little-endian pcap or pcapng, with their link headers.
Packets packets_of(Bytes pcap_file);

/// One TCP connection, from its handshake on.
class Conversation {
 public:
  explicit Conversation(Packets& packets, uint32_t client = 1, uint32_t first_sequence = 1000);

  Conversation& client(Bytes bytes, size_t segment_size = 1400) {
    return send(0, bytes, segment_size);
  }
  Conversation& server(Bytes bytes, size_t segment_size = 1400) {
    return send(1, bytes, segment_size);
  }
  Conversation& send(size_t side, Bytes bytes, size_t segment_size = 1400);
  /// Sends `repeated`, the last bytes, again with new ones after them.
  void overlap(size_t side, Bytes repeated, Bytes bytes);
  void close();

 private:
  void segment(size_t side, uint8_t flags, Bytes payload);

  Packets& packets_;
  uint32_t client_;
  std::array<uint32_t, 2> next_;
};

std::string http2_frame(uint8_t type, uint8_t flags, uint32_t stream, Bytes payload);
/// HPACK literals, which leave the table alone.
std::string header_block(const std::vector<std::pair<std::string, std::string>>& headers);
std::string http2_opening();
/// Whole unary calls' frames.
std::string grpc_request(uint32_t stream, const std::string& method, Bytes message);
std::string grpc_response(uint32_t stream, Bytes message);

}  // namespace pbdump::test
