#pragma once

#include <memory>

#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

/// The stream of an HTTP/2 CONNECT, whose DATA is a connection of its own (RFC 9113, section 8.5).
class Http2Tunnel {
 public:
  Http2Tunnel(Link& outer, Side client);

  void header(std::string_view name, std::string_view value);
  void data(Side side, Bytes bytes);
  void gap(Side side, uint64_t size);
  void end_side(Side side);
  void end(std::string_view why);
  /// Ends it by a fault.
  void reset(std::string_view why);

  bool is_closed() const { return link_.closed[0] && link_.closed[1]; }

 private:
  Protocol& inner();

  Link& outer_;
  Link link_;
  Side client_;
  bool is_refused_ = false;
  bool is_websocket_ = false;
  std::string path_;
  std::string subprotocol_;
  std::unique_ptr<Protocol> inner_;
  Weight weight_;
};

/// Reports a CONNECT's status if it is a failure, in either version of HTTP.
void judge_connect_status(Link& link, Side client, int64_t status);

}  // namespace pbdump::capture
