#include "pbdump/input/network/link_layer.h"

#include <fmt/core.h>

#include <array>

#include "pbdump/input/network/packet_file.h"
#include "pbdump/record/layout.h"

namespace pbdump::capture {
namespace {

/// RFC 1661, with or without the address and control bytes of RFC 1662.
Bytes strip_ppp(Bytes bytes) {
  if (bytes.starts_with("\xff\x03")) bytes.remove_prefix(2);
  // The zero that starts a protocol's number may be left out.
  if (bytes.starts_with('\0')) bytes.remove_prefix(1);
  constexpr char kPppIpv4 = 0x21, kPppIpv6 = 0x57;
  return bytes.starts_with(kPppIpv4) || bytes.starts_with(kPppIpv6) ? bytes.substr(1) : Bytes();
}

Bytes strip_pppoe(Bytes bytes) {
  constexpr size_t kSessionHeader = 6;
  return strip_ppp(bytes_after(bytes, kSessionHeader));
}

template <size_t kTypeAt, size_t kHeaderSize>
Bytes strip_typed_header(Bytes bytes) {
  if (bytes.size() < kHeaderSize) return {};
  return strip_by_ether_type(load_big_endian(bytes, kTypeAt, 2), bytes.substr(kHeaderSize));
}

template <size_t kHeaderSize>
Bytes strip_fixed_header(Bytes bytes) {
  return bytes_after(bytes, kHeaderSize);
}

/// PPP, or Cisco's HDLC, which tools write under the same numbers.
Bytes strip_hdlc(Bytes bytes) {
  const bool is_cisco = bytes.starts_with('\x0f') || bytes.starts_with('\x8f');
  return is_cisco ? strip_typed_header<2, 4>(bytes) : strip_ppp(bytes);
}

Bytes strip_directed_ppp(Bytes bytes) { return strip_ppp(bytes_after(bytes, 1)); }

/// Netlink attributes, in the byte order of the machine that captured them.
Bytes strip_nflog(Bytes bytes) {
  constexpr size_t kHeader = 4, kAttributeHeader = 4;
  constexpr uint64_t kPayload = 9;
  bytes = bytes_after(bytes, kHeader);
  // The first attribute's type is small, so its bytes show the order.
  const bool is_big_endian = bytes.size() >= kAttributeHeader && bytes[2] == 0;
  const auto load = [&](size_t at) -> uint64_t {
    if (is_big_endian) return load_big_endian(bytes, at, 2);
    return wire::load_fixed<uint16_t>(bytes.data() + at);
  };
  while (bytes.size() >= kAttributeHeader && load(0) >= kAttributeHeader) {
    if (load(2) == kPayload) return bytes.substr(kAttributeHeader, load(0) - kAttributeHeader);
    bytes = bytes_after(bytes, (load(0) + 3) / 4 * 4);
  }
  return {};
}

constexpr uint32_t kLinkPktap = 258;
/// The number that macOS itself writes, which elsewhere is for private use.
constexpr uint32_t kLinkDarwinPktap = 149;

struct LinkType {
  uint32_t number;
  Bytes (*strip)(Bytes bytes);
};

constexpr std::array<LinkType, 16> kLinkTypes{{
    {kLinkEthernet, strip_ethernet},
    {113, strip_typed_header<14, 16>},  // Linux cooked
    {276, strip_typed_header<0, 20>},   // Linux cooked v2
    {0, strip_fixed_header<4>},         // BSD loopback
    {108, strip_fixed_header<4>},       // OpenBSD loopback
    {kLinkRawIp, strip_fixed_header<0>},
    {12, strip_fixed_header<0>},   // Raw IP, by the number that most systems use inside
    {14, strip_fixed_header<0>},   // The same on OpenBSD
    {228, strip_fixed_header<0>},  // IPv4
    {229, strip_fixed_header<0>},  // IPv6
    {9, strip_hdlc},
    {50, strip_hdlc},
    {51, strip_pppoe},
    {104, strip_hdlc},
    {204, strip_directed_ppp},
    {239, strip_nflog},
}};

std::optional<Bytes> strip_by_table(uint32_t link_type, Bytes bytes) {
  for (const LinkType& type : kLinkTypes) {
    if (type.number == link_type) return type.strip(bytes);
  }
  return std::nullopt;
}

/// Its header gives its own length, whether a packet follows, and that packet's link type.
std::optional<Bytes> strip_pktap(Bytes bytes) {
  constexpr size_t kShortestHeader = 108;
  constexpr uint32_t kHoldsPacket = 1;
  if (bytes.size() < kShortestHeader) return std::nullopt;
  const auto word = [&](size_t at) { return wire::load_fixed<uint32_t>(bytes.data() + at); };
  if (word(0) < kShortestHeader || word(4) != kHoldsPacket) return std::nullopt;
  return strip_by_table(word(8), bytes_after(bytes, word(0)));
}

}  // namespace

Bytes strip_by_ether_type(uint64_t type, Bytes payload) {
  constexpr uint64_t kIpv4 = 0x0800, kIpv6 = 0x86dd, kPppoeSession = 0x8864, kPpp = 0x880b;
  constexpr size_t kVlanTag = 4;
  while ((type == 0x8100 || type == 0x88a8 || type == 0x9100) && payload.size() >= kVlanTag) {
    type = load_big_endian(payload, 2, 2);
    payload.remove_prefix(kVlanTag);
  }
  switch (type) {
    case kIpv4:
    case kIpv6: return payload;
    case kPppoeSession: return strip_pppoe(payload);
    case kPpp: return strip_ppp(payload);
    default: return {};
  }
}

Bytes strip_ethernet(Bytes frame) { return strip_typed_header<12, 14>(frame); }

std::optional<Bytes> strip_link(uint32_t link_type, Bytes bytes) {
  if (link_type == kLinkEthernet) return strip_ethernet(bytes);
  if (link_type == kLinkPktap || link_type == kLinkDarwinPktap) return strip_pktap(bytes);
  return strip_by_table(link_type, bytes);
}

std::string name_link_type(uint32_t link_type) {
  constexpr std::array<std::pair<uint32_t, std::string_view>, 13> kNames{{
      {105, "802.11"},
      {117, "pflog"},
      {127, "802.11 with radiotap"},
      {187, "Bluetooth HCI"},
      {189, "USB"},
      {192, "PPI"},
      {201, "Bluetooth HCI"},
      {220, "USB"},
      {227, "CAN"},
      {249, "USB"},
      {251, "Bluetooth LE"},
      {253, "netlink"},
      {kLinkPktap, "PKTAP, around a link that is not read"},
  }};
  for (const auto& [number, name] : kNames) {
    if (number == link_type) return fmt::format("{} ({})", number, name);
  }
  return std::to_string(link_type);
}

}  // namespace pbdump::capture
