#include "pbdump/input/protocol/http/http2_tunnel.h"

#include <fmt/core.h>

#include "pbdump/base/strings.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

/// Above the number of any TCP connection.
constexpr uint64_t kFirstTunnelNumber = uint64_t{1} << 62;

}  // namespace

void judge_connect_status(Link& link, Side client, int64_t status) {
  // The client is expected to try again with a password.
  constexpr int64_t kAsksForLogin = 407;
  if (status < 400 || status == kAsksForLogin) return;
  const std::string message = fmt::format("the proxy answers CONNECT with HTTP {}", status);
  report_failure(link, 1 - client, {"PROXY_REFUSED", message, client});
}

Http2Tunnel::Http2Tunnel(Link& outer, Side client)
    : outer_(outer),
      link_(outer.context, outer.ends, kFirstTunnelNumber + outer.context.tally.tunnels++),
      client_(client),
      weight_(outer.context.state_bytes, sizeof(Http2Tunnel)) {
  link_.tunnels = outer.tunnels;
}

Protocol& Http2Tunnel::inner() {
  if (!inner_ && is_websocket_) {
    link_.client = client_;
    inner_ = make_websocket(link_, path_, subprotocol_);
  }
  if (!inner_) inner_ = hand_over(link_);
  return *inner_;
}

void Http2Tunnel::header(std::string_view name, std::string_view value) {
  constexpr size_t kLongestKept = 256;
  // RFC 8441 opens a WebSocket in this way.
  if (name == ":protocol") is_websocket_ = lower(value) == "websocket";
  if (name == ":path") path_ = value.substr(0, std::min(value.find('?'), kLongestKept));
  if (name == "sec-websocket-protocol") subprotocol_ = value.substr(0, kLongestKept);
  weight_.set(sizeof(Http2Tunnel) + path_.size() + subprotocol_.size());
  if (name != ":status") return;
  const int64_t status = parse_integer<int64_t>(value).value_or(0);
  is_refused_ = status >= 300;
  if (!is_websocket_) return judge_connect_status(link_, client_, status);
  if (!is_refused_) return;
  const std::string message = fmt::format("the server refuses the WebSocket with HTTP {}", status);
  report_failure(link_, 1 - client_, {"REFUSED", message, client_});
}

void Http2Tunnel::data(Side side, Bytes bytes) {
  if (!is_refused_) inner().data(side, bytes);
}

void Http2Tunnel::gap(Side side, uint64_t size) {
  if (!is_refused_) inner().gap(side, size);
}

void Http2Tunnel::end_side(Side side) {
  link_.closed[side] = true;
  if (is_closed()) end("the connection closed");
}

void Http2Tunnel::end(std::string_view why) {
  link_.is_broken |= outer_.is_broken;
  if (inner_) inner_->end(why);
  outer_.has_calls |= link_.has_calls;
  outer_.has_failed |= outer_.is_broken && link_.has_failed;
}

void Http2Tunnel::reset(std::string_view why) {
  link_.is_broken = true;
  end(why);
}

}  // namespace pbdump::capture
