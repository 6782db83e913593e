#include "support/traffic.h"

#include "pbdump/wire/writer.h"
#include "support/samples.h"

namespace pbdump::test {

std::string big_endian(uint64_t value, size_t size) {
  std::string bytes;
  append_big_endian(bytes, value, size);
  return bytes;
}

std::string ipv4(bool from_client, uint8_t protocol, Bytes payload, uint16_t fragment_bits,
                 uint32_t client) {
  const std::string client_address = big_endian(0x0a010000U + client, 4),
                    server_address = big_endian(0x0a000002, 4);
  return (big_endian(0x4500, 2) + big_endian(20 + payload.size(), 2) + big_endian(7, 2) +
          big_endian(fragment_bits, 2) + big_endian(64, 1) + big_endian(protocol, 1) +
          big_endian(0, 2) +
          (from_client ? client_address + server_address : server_address + client_address))
      .append(payload);
}

std::string udp(Bytes payload, uint16_t port) {
  return (big_endian(40000, 2) + big_endian(port, 2) + big_endian(8 + payload.size(), 2) +
          big_endian(0, 2))
      .append(payload);
}

std::string pcap(const Packets& packets, uint32_t link_type, size_t snapshot) {
  wire::Writer file;
  file.put_fixed32(0xa1b2c3d4)
      .put_fixed32(0x00040002)
      .put_fixed64(0)
      .put_fixed32(262144)
      .put_fixed32(link_type);
  uint32_t count = 0;
  for (const std::string& packet : packets) {
    const Bytes kept = Bytes(packet).substr(0, snapshot);
    file.put_fixed32(1700000000 + count / 1000).put_fixed32(count % 1000 * 1000);
    file.put_fixed32(static_cast<uint32_t>(kept.size()))
        .put_fixed32(static_cast<uint32_t>(packet.size()))
        .put_bytes(kept);
    ++count;
  }
  return file.take();
}

Packets packets_of(Bytes pcap_file) {
  Packets packets;
  const auto word = [&](size_t at) { return wire::load_fixed<uint32_t>(pcap_file.data() + at); };
  if (pcap_file.starts_with("\n\r\r\n")) {
    for (size_t at = 0; at < pcap_file.size(); at += word(at + 4)) {
      if (word(at) == 6) packets.emplace_back(pcap_file.substr(at + 28, word(at + 20)));
    }
    return packets;
  }
  for (size_t at = 24; at < pcap_file.size(); at += 16 + packets.back().size()) {
    packets.emplace_back(pcap_file.substr(at + 16, word(at + 8)));
  }
  return packets;
}

Conversation::Conversation(Packets& packets, uint32_t client, uint32_t first_sequence)
    : packets_(packets), client_(client), next_{first_sequence, first_sequence + 77} {
  segment(0, 0x02, {});
  segment(1, 0x12, {});
}

void Conversation::segment(size_t side, uint8_t flags, Bytes payload) {
  const std::string ports = side == 0 ? big_endian(40000, 2) + big_endian(50051, 2)
                                      : big_endian(50051, 2) + big_endian(40000, 2);
  std::string tcp = ports + big_endian(next_[side], 4) + big_endian(next_[1 - side], 4) +
                    big_endian(0x5000U + flags, 2) + big_endian(0xffff00000000, 6);
  packets_.push_back(ipv4(side == 0, 6, tcp.append(payload), 0x4000, client_));
  next_[side] += static_cast<uint32_t>(payload.size()) + ((flags & 3) != 0 ? 1 : 0);
}

Conversation& Conversation::send(size_t side, Bytes bytes, size_t segment_size) {
  for (size_t at = 0; at < bytes.size(); at += segment_size)
    segment(side, 0x18, bytes.substr(at, segment_size));
  return *this;
}

void Conversation::overlap(size_t side, Bytes repeated, Bytes bytes) {
  next_[side] -= static_cast<uint32_t>(repeated.size());
  segment(side, 0x18, std::string(repeated).append(bytes));
}

void Conversation::close() {
  segment(0, 0x11, {});
  segment(1, 0x11, {});
}

std::string http2_frame(uint8_t type, uint8_t flags, uint32_t stream, Bytes payload) {
  return (big_endian(payload.size(), 3) + big_endian(type, 1) + big_endian(flags, 1) +
          big_endian(stream, 4))
      .append(payload);
}

std::string header_block(const std::vector<std::pair<std::string, std::string>>& headers) {
  std::string block;
  for (const auto& [name, value] : headers)
    block.append(1, '\0')
        .append(big_endian(name.size(), 1))
        .append(name)
        .append(big_endian(value.size(), 1))
        .append(value);
  return block;
}

std::string http2_opening() {
  return "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + http2_frame(4, 0, 0, {});
}

std::string grpc_request(uint32_t stream, const std::string& method, Bytes message) {
  return http2_frame(1, 4, stream,
                     header_block({{":method", "POST"},
                                   {":scheme", "http"},
                                   {":path", method},
                                   {"content-type", "application/grpc"}})) +
         http2_frame(0, 1, stream, framed(Framing::Grpc, message));
}

std::string grpc_response(uint32_t stream, Bytes message) {
  return http2_frame(1, 4, stream,
                     header_block({{":status", "200"}, {"content-type", "application/grpc"}})) +
         http2_frame(0, 0, stream, framed(Framing::Grpc, message)) +
         http2_frame(1, 5, stream, header_block({{"grpc-status", "0"}}));
}

}  // namespace pbdump::test
