#pragma once

#include <set>

#include "pbdump/input/network/context.h"
#include "pbdump/input/network/network.h"

namespace pbdump::capture {

/// Tells QUIC from other UDP, so that it can be named. It is not decrypted.
class QuicFlows {
 public:
  bool has(const Datagram& udp);

 private:
  /// A short header has nothing to be known by but the ends that sent long ones.
  std::set<std::pair<Endpoint, Endpoint>> flows_;
};

/// The datagrams to one port are a series, and so are those from it.
void read_udp(const Datagram& datagram, Context& context);

}  // namespace pbdump::capture
