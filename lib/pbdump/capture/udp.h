#pragma once

#include <map>

#include "pbdump/capture/protocol.h"

namespace pbdump::capture {

/// Messages in UDP datagrams, bare or length-prefixed. Nothing declares them, so a short one is
/// believed only between endpoints whose other datagrams are mostly messages too.
class UdpFlows {
 public:
  explicit UdpFlows(Context& context) : context_(context) {}

  void add(const Datagram& datagram);

 private:
  Context& context_;
  /// Messages less other datagrams, for each source and destination.
  std::map<std::array<Endpoint, 2>, int64_t> balances_;
};

}  // namespace pbdump::capture
