#include "pbdump/input/network/protocol.h"

#include <algorithm>

namespace pbdump::capture {

Sighting Link::sighting(Side side) {
  if (names_[0].empty()) names_ = {ends[0].text(), ends[1].text()};
  Sighting seen{context.time, names_[side], names_[1 - side]};
  if (client) seen.direction = side == *client ? Direction::Request : Direction::Response;
  seen.connection = id_;
  seen.protocol = Carrier::Tcp;
  seen.server_port = client ? ends[1 - *client].port : std::min(ends[0].port, ends[1].port);
  return seen;
}

}  // namespace pbdump::capture
