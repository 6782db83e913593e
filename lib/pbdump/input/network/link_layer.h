#pragma once

#include <optional>
#include <string>

#include "pbdump/input/network/network.h"
#include "pbdump/wire/bytes.h"

/// What is before a packet's IP header. Each function returns the bytes from that header on, which
/// are empty if the packet is not IP.
namespace pbdump::capture {

/// Nothing if the link type is not one that is read.
std::optional<Bytes> strip_link(uint32_t link_type, Bytes bytes);

Bytes strip_ethernet(Bytes frame);

/// `payload` is what the EtherType describes.
Bytes strip_by_ether_type(uint64_t type, Bytes payload);

/// "127 (802.11 with radiotap)"
std::string name_link_type(uint32_t link_type);

/// What is left after `size` bytes, or nothing.
inline Bytes bytes_after(Bytes bytes, size_t size) {
  return size < bytes.size() ? bytes.substr(size) : Bytes();
}

/// What a tunnel carries.
struct Carried {
  Bytes ip;  ///< Empty if it is not IP.
  Overlay overlay = kNoOverlay;
};

/// Opens IP-in-IP, GRE, ERSPAN, VXLAN or Geneve. Nothing if the datagram is none of them.
std::optional<Carried> decapsulate(const Datagram& outer);

/// What an ICMP "destination unreachable" says.
struct Unreachable {
  std::string_view reason;
  Bytes ip;  ///< The start of the packet that was not delivered.
};

std::optional<Unreachable> read_unreachable(const Datagram& icmp);

}  // namespace pbdump::capture
