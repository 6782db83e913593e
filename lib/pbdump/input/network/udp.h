#pragma once

#include "pbdump/input/network/context.h"
#include "pbdump/input/network/network.h"

namespace pbdump::capture {

class DatagramProtocol {
 public:
  virtual ~DatagramProtocol() = default;
  /// False if the datagram is none of its own.
  virtual bool take(const Datagram& udp) = 0;
  virtual void finish() = 0;
};

/// Without its header, and without a link's padding.
Bytes payload_of(const Datagram& udp);

/// The datagrams to one port are a series, and so are those from it.
void read_udp(const Datagram& datagram, Context& context);

}  // namespace pbdump::capture
