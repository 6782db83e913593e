#pragma once

#include <optional>

#include "pbdump/input/network/network.h"

namespace pbdump::capture {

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
