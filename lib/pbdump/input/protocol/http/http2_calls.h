#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "pbdump/input/protocol/http/call.h"
#include "pbdump/input/protocol/http/hpack.h"
#include "pbdump/input/protocol/http/http2_frame.h"
#include "pbdump/input/protocol/http/http2_tunnel.h"

namespace pbdump::capture {

/// What the frames of one HTTP/2 connection mean for its calls.
class Http2Calls {
 public:
  explicit Http2Calls(Link& link);

  Call& call(uint32_t stream);
  void adopt(uint32_t stream, std::unique_ptr<Call> call) {
    call->set_stream(stream);
    calls_[stream] = std::move(call);
  }

  /// A whole frame other than DATA.
  void control(Side side, const Http2Frame& frame, Bytes payload);
  void data(Side side, uint32_t stream, Bytes bytes);
  void gap(Side side, uint32_t stream, uint64_t size);
  void end_stream(Side side, uint32_t stream);

  /// Some of the side's frames are missing.
  void lose_frames(Side side);
  /// Some of a header block is missing.
  void lose_headers(Side side);
  /// The end of a frame whose header is missing. It may hold whole messages.
  void orphan_bytes(Side side, Bytes bytes);
  void end(std::string_view why);

 private:
  struct Sender {
    explicit Sender(Context& context) : block(context), orphan_rest(context) {}

    HeaderDecoder decoder;
    Buffer block;
    std::optional<Http2Frame> block_start;
    Buffer orphan_rest;
    uint32_t last_stream = 0;
    bool table_in_doubt = false;
  };

  void read_reset(Side side, uint32_t stream, uint64_t error);
  void read_goaway(Side side, Bytes payload);
  void read_fragment(Side side, const Http2Frame& frame, Bytes payload);
  void read_block(Side side, const Http2Frame& start, Bytes block);
  void header(Side side, uint32_t stream, Call& call, std::string_view name,
              std::string_view value);
  void open_tunnel(Side client, uint32_t stream);
  Http2Tunnel* tunnel(uint32_t stream);
  void retire(uint32_t stream);

  Link& link_;
  std::array<Sender, 2> senders_;
  std::map<uint32_t, std::unique_ptr<Call>> calls_;
  std::map<uint32_t, Http2Tunnel> tunnels_;
  std::vector<uint32_t> retired_;
  Weight weight_;
};

}  // namespace pbdump::capture
