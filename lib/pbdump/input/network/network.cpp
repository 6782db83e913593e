#include "pbdump/input/network/network.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>

#include "pbdump/input/network/link_layer.h"
#include "pbdump/record/layout.h"

namespace pbdump::capture {
namespace {

constexpr Bytes kMappedPrefix{"\0\0\0\0\0\0\0\0\0\0\xff\xff", 12};

void set_address(Endpoint& endpoint, Bytes address) {
  if (address.size() == 4) kMappedPrefix.copy(endpoint.address.data(), kMappedPrefix.size());
  address.copy(endpoint.address.data() + 16 - address.size(), address.size());
}

void read_ports(Datagram& datagram) {
  datagram.source.port = static_cast<uint16_t>(load_big_endian(datagram.bytes, 0, 2));
  datagram.destination.port = static_cast<uint16_t>(load_big_endian(datagram.bytes, 2, 2));
}

/// Passes over IPv6 extension headers, up to a fragment header or the payload.
bool skip_extensions(Datagram& datagram) {
  constexpr uint8_t kHopByHop = 0, kRouting = 43, kAuthentication = 51, kDestination = 60;
  for (uint8_t& next = datagram.protocol;
       next == kHopByHop || next == kRouting || next == kAuthentication || next == kDestination;) {
    if (datagram.bytes.size() < 2) return false;
    const size_t units = static_cast<uint8_t>(datagram.bytes[1]);
    const size_t size = next == kAuthentication ? 4 * (units + 2) : 8 * (units + 1);
    if (size > datagram.bytes.size()) return false;
    next = static_cast<uint8_t>(datagram.bytes[0]);
    datagram.bytes.remove_prefix(size);
  }
  return true;
}

}  // namespace

Endpoint Endpoint::of(Bytes address, uint16_t port) {
  Endpoint endpoint{{}, port};
  set_address(endpoint, address);
  return endpoint;
}

std::string Endpoint::text() const {
  std::array<char, INET6_ADDRSTRLEN> buffer{};
  const bool v4 = Bytes(address.data(), address.size()).starts_with(kMappedPrefix);
  inet_ntop(v4 ? AF_INET : AF_INET6, address.data() + (v4 ? kMappedPrefix.size() : 0),
            buffer.data(), buffer.size());
  return v4 ? fmt::format("{}:{}", buffer.data(), port)
            : fmt::format("[{}]:{}", buffer.data(), port);
}

bool Network::skip(std::string_view why) {
  context_.ledger.skip("packet", why);
  return false;
}

bool Network::decode(const Packet& packet, Datagram& datagram) {
  time_ = packet.time;
  const std::optional<Bytes> ip = strip_link(packet.link_type, packet.bytes);
  if (!ip) return skip(" of the unsupported link type " + name_link_type(packet.link_type));
  const size_t cut = packet.original_size - std::min(packet.original_size, packet.bytes.size());
  if (!decode_ip(*ip, cut, datagram)) return false;
  if (datagram.protocol != kTcp && !open_tunnels(datagram)) return false;
  if (datagram.protocol != kTcp && datagram.protocol != kUdp) return decode_returned(datagram);
  context_.tally.snapped += datagram.missing > 0 ? 1 : 0;
  if (datagram.bytes.size() < (datagram.protocol == kTcp ? 20 : kUdpHeader))
    return skip(" with a broken header");
  read_ports(datagram);
  return true;
}

bool Network::decode_ip(Bytes ip, size_t cut, Datagram& datagram) {
  const int version = ip.empty() ? 0 : static_cast<uint8_t>(ip[0]) >> 4;
  if (version == 4) return decode_ipv4(ip, cut, datagram);
  if (version == 6) return decode_ipv6(ip, cut, datagram);
  return skip(" without IP");
}

bool Network::open_tunnels(Datagram& datagram) {
  // A mirror of an overlay within a cloud's own makes three.
  constexpr int kMostNested = 8;
  for (int depth = 0; depth <= kMostNested; ++depth) {
    const std::optional<Carried> carried = decapsulate(datagram);
    if (!carried) return true;
    datagram.overlay = carried->overlay;
    if (!decode_ip(carried->ip, datagram.missing, datagram)) return false;
  }
  return skip(" in too many tunnels");
}

bool Network::decode_returned(Datagram& datagram) {
  constexpr uint8_t kEncryptedPayload = 50;
  // The ports and the sequence number, which is all that ICMP must quote.
  constexpr size_t kQuoted = 8;
  if (datagram.protocol == kEncryptedPayload) return skip(" encrypted with IPsec");
  const std::optional<Unreachable> unreachable = read_unreachable(datagram);
  if (!unreachable) return skip(" without TCP or UDP");
  if (!decode_ip(unreachable->ip, 0, datagram)) return false;
  if (datagram.protocol != kTcp || datagram.bytes.size() < kQuoted)
    return skip(" without TCP or UDP");
  datagram.undelivered = unreachable->reason;
  read_ports(datagram);
  return true;
}

bool Network::decode_ipv4(Bytes ip, size_t cut, Datagram& datagram) {
  const size_t header = size_t{4} * (ip[0] & 0x0f);
  if (header < 20 || header > ip.size()) return skip(" with a broken header");
  // With segmentation offload the length is left for the card to fill in.
  const size_t size = load_big_endian(ip, 2, 2) == 0 ? ip.size() + cut : load_big_endian(ip, 2, 2);
  if (size < header) return skip(" with a broken header");
  set_address(datagram.source, ip.substr(12, 4));
  set_address(datagram.destination, ip.substr(16, 4));
  datagram.protocol = static_cast<uint8_t>(ip[9]);
  datagram.bytes = ip.substr(header, size - header);
  datagram.missing = size - header - datagram.bytes.size();
  constexpr uint64_t kMoreFragments = 0x2000, kOffsetBits = 0x1fff;
  const uint64_t bits = load_big_endian(ip, 6, 2);
  return (bits & (kMoreFragments | kOffsetBits)) == 0 ||
         reassemble({static_cast<uint32_t>(load_big_endian(ip, 4, 2)), 8 * (bits & kOffsetBits),
                     (bits & kMoreFragments) == 0},
                    datagram);
}

bool Network::decode_ipv6(Bytes ip, size_t cut, Datagram& datagram) {
  constexpr size_t kHeader = 40;
  constexpr uint8_t kFragment = 44;
  if (ip.size() < kHeader) return skip(" with a broken header");
  const size_t size =
      load_big_endian(ip, 4, 2) == 0 ? ip.size() + cut - kHeader : load_big_endian(ip, 4, 2);
  set_address(datagram.source, ip.substr(8, 16));
  set_address(datagram.destination, ip.substr(24, 16));
  datagram.protocol = static_cast<uint8_t>(ip[6]);
  datagram.bytes = ip.substr(kHeader, size);
  datagram.missing = size - datagram.bytes.size();
  if (!skip_extensions(datagram) || (datagram.protocol == kFragment && datagram.bytes.size() < 8))
    return skip(" with a broken header");
  if (datagram.protocol != kFragment) return true;
  const uint64_t bits = load_big_endian(datagram.bytes, 2, 2);
  const Fragment fragment{static_cast<uint32_t>(load_big_endian(datagram.bytes, 4, 4)),
                          bits & 0xfff8, (bits & 1) == 0};
  datagram.protocol = static_cast<uint8_t>(datagram.bytes[0]);
  datagram.bytes.remove_prefix(8);
  return reassemble(fragment, datagram) &&
         (skip_extensions(datagram) || skip(" with a broken header"));
}

void Network::drop(Partial& partial) {
  for (size_t i = 0; i < partial.pieces.size(); ++i) skip(" whose other fragments never came");
  partial = {};
}

void Network::drop_fragments() {
  for (auto& [key, partial] : partials_) drop(partial);
  partials_.clear();
  partial_bytes_ = 0;
}

bool Network::reassemble(const Fragment& fragment, Datagram& datagram) {
  constexpr size_t kMostBytes = size_t{4} << 20, kMostPieces = 512, kPieceOverhead = 256;
  constexpr int64_t kLifetime = 30'000'000'000;
  if (datagram.missing > 0) return skip(" with a cut-off fragment");
  partial_bytes_ += datagram.bytes.size() + kPieceOverhead;
  if (partial_bytes_ > kMostBytes) {
    drop_fragments();
    partial_bytes_ = datagram.bytes.size() + kPieceOverhead;
  }
  const auto place = partials_
                         .try_emplace({datagram.source.address, datagram.destination.address,
                                       fragment.id, datagram.protocol, datagram.overlay})
                         .first;
  Partial& partial = place->second;
  if (time_ - partial.time > kLifetime || partial.pieces.size() == kMostPieces) drop(partial);
  partial.time = time_;
  std::string& piece = partial.pieces[fragment.offset];
  if (piece.size() < datagram.bytes.size()) piece = datagram.bytes;
  if (fragment.last) partial.size = fragment.offset + datagram.bytes.size();
  size_t covered = 0;
  for (const auto& [offset, bytes] : partial.pieces)
    covered = offset > covered ? covered : std::max(covered, offset + bytes.size());
  if (covered < partial.size) return false;
  whole_.clear();
  for (const auto& [offset, bytes] : partial.pieces) {
    if (offset <= whole_.size())
      whole_.append(bytes, std::min(whole_.size() - offset, bytes.size()));
    partial_bytes_ -= bytes.size() + kPieceOverhead;
  }
  datagram.bytes = Bytes(whole_).substr(0, partial.size);
  partials_.erase(place);
  return true;
}

}  // namespace pbdump::capture
