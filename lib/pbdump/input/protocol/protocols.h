#pragma once

#include <array>
#include <memory>
#include <span>

#include "pbdump/input/format.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/boundary_search.h"

/// The protocols that the sniffer chooses among. Each is a file, and a row of the registry.
/// They are asked at the start of each piece, in order, and the first Yes wins.
namespace pbdump::capture {

class Call;

/// What one side has sent, from some place on. Ports are no clue.
struct Clue {
  Link& link;
  Side side;
  Bytes bytes;
  bool starts_piece = false;  ///< A segment or a TLS record starts here.
  bool starts_side = false;   ///< Nothing came before this from that side.
  bool is_last_call = false;  ///< No more will come, so less evidence may do.
  uint64_t offset = 0;        ///< How much came before this from that side.
  bool has_rival = false;     ///< An earlier row has said Maybe.
  bool is_due = true;         ///< If not, a slow judge says Maybe without a look.
};

/// Takes a connection, and does nothing with it.
std::unique_ptr<Protocol> make_skipped();
/// The same, and counts it as skipped. Takes string literals.
std::unique_ptr<Protocol> make_skipped(Link& link, std::string_view noun,
                                       std::string_view why = "");

/// `in_step` says, for each side, whether its first byte is the protocol's first. `upgraded` is the
/// HTTP/1 request that becomes stream 1.
std::unique_ptr<Protocol> make_http2(Link& link, std::array<bool, 2> in_step,
                                     std::unique_ptr<Call> upgraded);
std::unique_ptr<Protocol> make_http1(Link& link);
std::unique_ptr<Protocol> make_tls(Link& link);
/// After the opening handshake. `subprotocol` is the one that the server chose.
std::unique_ptr<Protocol> make_websocket(Link& link, std::string_view path,
                                         std::string_view subprotocol);
std::unique_ptr<Protocol> make_mqtt(Link& link, std::array<bool, 2> in_step);
std::unique_ptr<Protocol> make_nats(Link& link, std::array<bool, 2> in_step);

constexpr bool is_method_character(char c) {
  return (c >= 'A' && c <= 'Z') || c == '-' || c == '_';
}
/// Whether the bytes start with the first line of a request, or of a response.
Verdict judge_http1(Bytes bytes);
Verdict judge_tls(Bytes bytes);
Verdict judge_mqtt(Bytes bytes);
Verdict judge_nats(Bytes bytes);
bool starts_with_grpc_message(Bytes bytes);

}  // namespace pbdump::capture
