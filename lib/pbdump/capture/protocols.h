#pragma once

#include "pbdump/capture/http/call.h"
#include "pbdump/capture/protocol.h"

namespace pbdump::capture {

/// The protocols that the sniffer chooses among. `in_step` says, for each side, whether its first
/// byte is the protocol's first.

/// `upgraded` is the HTTP/1 request that becomes stream 1.
std::unique_ptr<Protocol> make_http2(Link& link, std::array<bool, 2> in_step,
                                     std::unique_ptr<Call> upgraded = nullptr);
std::unique_ptr<Protocol> make_http1(Link& link);
std::unique_ptr<Protocol> make_tls(Link& link);
/// Length-prefixed messages with nothing around them.
std::unique_ptr<Protocol> make_bare(Link& link, Framing framing);

/// Whether the bytes start with the first line of a request, or of a response.
Verdict judge_http1(Bytes bytes);
Verdict judge_tls(Bytes bytes);

}  // namespace pbdump::capture
