#pragma once

#include "pbdump/input/protocol/boundary_search.h"

namespace pbdump::capture {

constexpr Bytes kHttp2Preface = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

struct Http2Frame {
  enum Type : uint8_t {
    kData,
    kHeaders,
    kPriority,
    kReset,
    kSettings,
    kPushPromise,
    kPing,
    kGoAway,
    kWindowUpdate,
    kContinuation
  };
  static constexpr uint8_t kEndStream = 0x01, kEndHeaders = 0x04, kPadded = 0x08,
                           kHasPriority = 0x20;
  static constexpr size_t kHeaderSize = 9;

  /// Needs kHeaderSize bytes.
  static Http2Frame read(Bytes bytes);
  /// Whether the size and the stream are ones that the type allows.
  bool is_valid() const;

  size_t size = 0;
  uint8_t type = 0;
  uint8_t flags = 0;
  uint32_t stream = 0;
};

/// Whether the header, which must be whole, is like those that senders write.
bool is_usual_header(Bytes header);

/// Whether HTTP/2 frames start here. `known` is for a connection that is already known to have
/// them.
Verdict judge_http2(Bytes bytes, bool starts_piece, bool known);

/// The name of the error code of RST_STREAM or GOAWAY.
std::string http2_error_name(uint64_t code);

}  // namespace pbdump::capture
