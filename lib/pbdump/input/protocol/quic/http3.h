#pragma once

#include <map>
#include <memory>

#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/http/call.h"
#include "pbdump/input/protocol/quic/qpack.h"

namespace pbdump::capture {

/// The streams of one QUIC connection, put in order and read as RFC 9114 says. Side 0 is the
/// client.
class Http3 {
 public:
  explicit Http3(Link& link) : link_(link) {}

  /// The bytes of a STREAM frame. They may come in any order, and again.
  void data(Side side, uint64_t id, uint64_t offset, Bytes bytes, bool is_last);
  void reset(Side side, uint64_t id, uint64_t error);
  void end(std::string_view why, bool has_failed);

 private:
  /// One direction of a stream.
  struct Half {
    explicit Half(Context& context) : early_size(context.buffered_bytes), unread(context) {}

    uint64_t next = 0;
    uint64_t size = UINT64_MAX;
    std::map<uint64_t, std::string> early;
    Weight early_size;
    Buffer unread;
    std::optional<uint64_t> type;  ///< Of a stream in one direction.
    uint64_t frame_left = 0;       ///< Of a frame that is not held whole.
    bool is_in_data = false;
    bool has_headers = false;
    bool is_lost = false;
  };
  struct Stream {
    explicit Stream(Context& context) : halves{Half(context), Half(context)} {}

    std::array<Half, 2> halves;
    std::unique_ptr<Call> call;
  };

  Stream* find(uint64_t id);
  void release(Stream& stream, Side side, bool is_last_call);
  void skip(Stream& stream, Side side, uint64_t size);
  void read(Stream& stream, Side side, bool is_last_call);
  bool read_frame(Stream& stream, Side side, Bytes& rest, bool is_last_call);
  bool read_headers(Stream& stream, Side side, Bytes block, bool is_last_call);
  void finish(Stream& stream, std::string_view why, bool has_failed);
  void retire(uint64_t id);

  Link& link_;
  std::array<QpackDecoder, 2> decoders_;
  /// Null for one that has ended, so that a copy of its frames does not start it again.
  std::map<uint64_t, std::unique_ptr<Stream>> streams_;
  uint64_t forgotten_below_ = 0;
  bool has_blocked_ = false;
};

}  // namespace pbdump::capture
