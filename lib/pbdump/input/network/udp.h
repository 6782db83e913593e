#pragma once

#include "pbdump/input/network/context.h"
#include "pbdump/input/network/network.h"

namespace pbdump::capture {

/// The datagrams to one port are a series, and so are those from it.
void read_udp(const Datagram& datagram, Context& context);

}  // namespace pbdump::capture
