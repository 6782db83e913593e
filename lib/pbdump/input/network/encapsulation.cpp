#include <functional>

#include "pbdump/input/network/link_layer.h"
#include "pbdump/record/layout.h"

namespace pbdump::capture {
namespace {

constexpr uint8_t kIpv4InIp = 4, kIpv6InIp = 41, kGre = 47, kIcmp = 1, kIcmpV6 = 58;
/// The EtherType of a whole Ethernet frame.
constexpr uint64_t kBridgedEthernet = 0x6558;
constexpr size_t kOverlayHeader = 8;

Overlay overlay_within(const Datagram& outer, uint64_t number) {
  constexpr uint64_t kOddMultiplier = 0x9e3779b97f4a7c15;
  return (outer.overlay * kOddMultiplier + number) << 1 | 1;
}

/// A tunnel with no number is known by its two ends, in either order.
Overlay overlay_between_ends(const Datagram& outer) {
  const auto hash = [](const Address& address) {
    return std::hash<Bytes>()({address.data(), address.size()});
  };
  return overlay_within(outer, hash(outer.source.address) + hash(outer.destination.address));
}

Bytes strip_payload(uint64_t ether_type, Bytes payload) {
  if (ether_type == kBridgedEthernet) return strip_ethernet(payload);
  return strip_by_ether_type(ether_type, payload);
}

/// RFC 2784 and 2890, and PPTP's form of RFC 2637.
std::optional<Carried> open_gre(const Datagram& outer) {
  constexpr uint64_t kChecksum = 0x8000, kRouting = 0x4000, kKey = 0x2000, kSequence = 0x1000,
                     kAcknowledgement = 0x0080, kVersion = 0x0007;
  constexpr uint64_t kErspan = 0x88be, kErspan3 = 0x22eb;
  const Bytes gre = outer.bytes;
  if (gre.size() < 4) return std::nullopt;
  const uint64_t flags = load_big_endian(gre, 0, 2);
  const uint64_t type = load_big_endian(gre, 2, 2);
  const auto size_of = [&](uint64_t field) { return (flags & field) != 0 ? size_t{4} : 0; };
  const size_t key_at = 4 + size_of(kChecksum);
  const size_t size = key_at + size_of(kKey) + size_of(kSequence) + size_of(kAcknowledgement);
  if ((flags & kRouting) != 0 || size > gre.size()) return std::nullopt;
  const Bytes payload = gre.substr(size);

  // A mirror is no network of its own. Type I has no sequence number and no header.
  if (type == kErspan)
    return Carried{strip_ethernet(bytes_after(payload, 2 * size_of(kSequence))), outer.overlay};
  if (type == kErspan3) {
    constexpr size_t kHeader = 12, kSubheader = 8;
    const bool has_subheader = payload.size() >= kHeader && (payload[kHeader - 1] & 1) != 0;
    const Bytes frame = bytes_after(payload, has_subheader ? kHeader + kSubheader : kHeader);
    return Carried{strip_ethernet(frame), outer.overlay};
  }
  // PPTP's key holds each packet's length.
  const bool has_number = (flags & kKey) != 0 && (flags & kVersion) == 0;
  const Overlay overlay = has_number ? overlay_within(outer, load_big_endian(gre, key_at, 4))
                                     : overlay_between_ends(outer);
  return Carried{strip_payload(type, payload), overlay};
}

/// Whether an IP header starts here whose length is that of the bytes, but for Ethernet's padding.
bool is_one_packet(Bytes ip, size_t missing) {
  constexpr size_t kIpv4Header = 20, kIpv6Header = 40, kShortestEthernetPayload = 46;
  if (ip.size() < kIpv4Header) return false;
  const int version = static_cast<uint8_t>(ip[0]) >> 4;
  if (version != 4 && version != 6) return false;
  const size_t size =
      version == 4 ? load_big_endian(ip, 2, 2) : kIpv6Header + load_big_endian(ip, 4, 2);
  const size_t present = ip.size() + missing;
  const bool is_padded =
      size >= kIpv4Header && size < present && present == kShortestEthernetPayload;
  return size == present || is_padded;
}

/// RFC 7348, with the extensions for group policy and for other payloads than Ethernet.
Bytes strip_vxlan(Bytes payload) {
  constexpr int kHasNumber = 0x08, kHasNextProtocol = 0x04;
  constexpr char kNextIpv4 = 1, kNextIpv6 = 2;
  if ((payload[0] & kHasNumber) == 0) return {};
  const bool is_bare_ip =
      (payload[0] & kHasNextProtocol) != 0 && (payload[3] == kNextIpv4 || payload[3] == kNextIpv6);
  const Bytes inner = payload.substr(kOverlayHeader);
  return is_bare_ip ? inner : strip_ethernet(inner);
}

/// RFC 8926. The first byte is a version of 0, and the length of the options in words.
Bytes strip_geneve(Bytes payload) {
  constexpr size_t kMostOptionWords = 63;
  const size_t option_words = static_cast<uint8_t>(payload[0]);
  if (option_words > kMostOptionWords) return {};
  return strip_payload(load_big_endian(payload, 2, 2),
                       bytes_after(payload, kOverlayHeader + 4 * option_words));
}

/// Any port may be used, so the packet inside is the evidence.
std::optional<Carried> open_udp_overlay(const Datagram& outer) {
  const Bytes payload = bytes_after(outer.bytes, kUdpHeader);
  // Both headers end with the network's number and a zero.
  if (payload.size() <= kOverlayHeader || payload[kOverlayHeader - 1] != 0) return std::nullopt;
  for (const Bytes ip : {strip_vxlan(payload), strip_geneve(payload)}) {
    if (is_one_packet(ip, outer.missing))
      return Carried{ip, overlay_within(outer, load_big_endian(payload, 4, 3))};
  }
  return std::nullopt;
}

constexpr std::string_view kNoRoute = "network unreachable", kNoHost = "host unreachable",
                           kNoPort = "port unreachable", kProhibited = "prohibited by a filter",
                           kOtherReason = "destination unreachable";

/// RFC 792 and 1812.
std::string_view name_ipv4_reason(char code) {
  switch (code) {
    case 0: return kNoRoute;
    case 1: return kNoHost;
    case 3: return kNoPort;
    case 9:
    case 10:
    case 13: return kProhibited;
    default: return kOtherReason;
  }
}

/// RFC 4443.
std::string_view name_ipv6_reason(char code) {
  switch (code) {
    case 0: return kNoRoute;
    case 1: return kProhibited;
    case 3: return kNoHost;
    case 4: return kNoPort;
    default: return kOtherReason;
  }
}

}  // namespace

std::optional<Carried> decapsulate(const Datagram& outer) {
  switch (outer.protocol) {
    case kIpv4InIp:
    case kIpv6InIp: return Carried{outer.bytes, overlay_between_ends(outer)};
    case kGre: return open_gre(outer);
    case kUdp: return open_udp_overlay(outer);
    default: return std::nullopt;
  }
}

std::optional<Unreachable> read_unreachable(const Datagram& icmp) {
  constexpr size_t kHeader = 8;
  constexpr char kIpv4Type = 3, kIpv6Type = 1;
  // This one only asks for smaller packets.
  constexpr char kFragmentationNeeded = 4;
  if (icmp.bytes.size() <= kHeader) return std::nullopt;
  const char type = icmp.bytes[0];
  const char code = icmp.bytes[1];
  if (icmp.protocol == kIcmp && type == kIpv4Type && code != kFragmentationNeeded)
    return Unreachable{name_ipv4_reason(code), icmp.bytes.substr(kHeader)};
  if (icmp.protocol == kIcmpV6 && type == kIpv6Type)
    return Unreachable{name_ipv6_reason(code), icmp.bytes.substr(kHeader)};
  return std::nullopt;
}

}  // namespace pbdump::capture
