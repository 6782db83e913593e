#include "pbdump/capture/network.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>

#include "pbdump/message/frame.h"

namespace pbdump::capture {
namespace {

constexpr Bytes kMappedPrefix{"\0\0\0\0\0\0\0\0\0\0\xff\xff", 12};

void set_address(Endpoint& endpoint, Bytes address) {
  if (address.size() == 4) kMappedPrefix.copy(endpoint.address.data(), kMappedPrefix.size());
  address.copy(endpoint.address.data() + 16 - address.size(), address.size());
}

/// What follows an EtherType and any VLAN tags, if it is IP.
Bytes after_ether_type(Bytes bytes, size_t type_at, size_t payload_at) {
  for (; payload_at <= bytes.size(); type_at = payload_at + 2, payload_at += 4) {
    const uint64_t type = load_big_endian(bytes, type_at, 2);
    if (type == 0x0800 || type == 0x86dd) return bytes.substr(payload_at);
    if (type != 0x8100 && type != 0x88a8 && type != 0x9100) break;
  }
  return {};
}

/// Empty if the packet is not IP, and nothing if the link type is unknown.
std::optional<Bytes> strip_link(uint32_t link_type, Bytes bytes) {
  constexpr uint32_t kBsdLoopback = 0, kOpenBsdLoopback = 108, kCooked = 113, kCooked2 = 276,
                     kIpv4 = 228, kIpv6 = 229;
  constexpr uint32_t kOldRaw = 12, kOpenBsdRaw = 14;
  switch (link_type) {
    case kLinkEthernet: return after_ether_type(bytes, 12, 14);
    case kCooked: return after_ether_type(bytes, 14, 16);
    case kCooked2: return after_ether_type(bytes, 0, 20);
    case kBsdLoopback:
    case kOpenBsdLoopback: return bytes.substr(std::min<size_t>(4, bytes.size()));
    case kLinkRawIp:
    case kOldRaw:
    case kOpenBsdRaw:
    case kIpv4:
    case kIpv6: return bytes;
    default: return std::nullopt;
  }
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

std::string Endpoint::text() const {
  std::array<char, INET6_ADDRSTRLEN> buffer{};
  const bool v4 = Bytes(address.data(), address.size()).starts_with(kMappedPrefix);
  inet_ntop(v4 ? AF_INET : AF_INET6, address.data() + (v4 ? kMappedPrefix.size() : 0),
            buffer.data(), buffer.size());
  return v4 ? fmt::format("{}:{}", buffer.data(), port)
            : fmt::format("[{}]:{}", buffer.data(), port);
}

bool Network::skip(std::string_view why) {
  tally_.skip("packet", why);
  return false;
}

bool Network::decode(const Packet& packet, Datagram& datagram) {
  time_ = packet.time;
  const std::optional<Bytes> ip = strip_link(packet.link_type, packet.bytes);
  if (!ip) return skip(" of an unsupported link type");
  const int version = ip->empty() ? 0 : static_cast<uint8_t>((*ip)[0]) >> 4;
  if (version != 4 && version != 6) return skip(" without IP");
  const size_t cut = packet.original_size - std::min(packet.original_size, packet.bytes.size());
  if (!(version == 4 ? decode_ipv4(*ip, cut, datagram) : decode_ipv6(*ip, cut, datagram)))
    return false;
  if (datagram.protocol != kTcp && datagram.protocol != kUdp) return skip(" without TCP or UDP");
  tally_.snapped += datagram.missing > 0 ? 1 : 0;
  if (datagram.bytes.size() < (datagram.protocol == kTcp ? 20 : 8))
    return skip(" with a broken header");
  datagram.source.port = static_cast<uint16_t>(load_big_endian(datagram.bytes, 0, 2));
  datagram.destination.port = static_cast<uint16_t>(load_big_endian(datagram.bytes, 2, 2));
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

bool Network::reassemble(const Fragment& fragment, Datagram& datagram) {
  constexpr size_t kMostBytes = size_t{4} << 20, kMostPieces = 512, kPieceOverhead = 256;
  constexpr int64_t kLifetime = 30'000'000'000;
  if (datagram.missing > 0) return skip(" with a cut-off fragment");
  partial_bytes_ += datagram.bytes.size() + kPieceOverhead;
  if (partial_bytes_ > kMostBytes) {
    if (!partials_.empty()) skip(" whose other fragments never came");
    partials_.clear();
    partial_bytes_ = datagram.bytes.size() + kPieceOverhead;
  }
  const auto place = partials_
                         .try_emplace({datagram.source.address, datagram.destination.address,
                                       fragment.id, datagram.protocol})
                         .first;
  Partial& partial = place->second;
  if (time_ - partial.time > kLifetime || partial.pieces.size() == kMostPieces) partial = {};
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
