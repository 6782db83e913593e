#pragma once

#include <map>

#include "pbdump/capture/protocol.h"

namespace pbdump::capture {

struct Segment {
  uint32_t sequence = 0;
  std::optional<uint32_t> ack;
  bool syn = false, fin = false, reset = false;
  Bytes payload;
  size_t missing = 0;
};

/// Puts both directions in order. A segment also waits for the bytes that it acknowledges, so a
/// response is not read before its request.
class TcpConnection {
 public:
  TcpConnection(Context& context, const std::array<Endpoint, 2>& ends);

  /// Whether the segment belongs to a later connection between the same ports.
  bool is_reused_by(Side side, const Segment& segment) const;
  void add(Side side, const Segment& segment);

  bool is_waiting() const { return holds_segments() || reset_time_; }
  bool is_closed() const { return link_.closed[0] && link_.closed[1]; }
  /// Gives up on missing bytes that have been waited for long enough.
  void check_patience();
  void finish(std::string_view why);
  const std::array<Endpoint, 2>& ends() const { return link_.ends; }

 private:
  struct Held {
    std::string payload;
    size_t missing;
    std::optional<uint32_t> ack;
    bool fin;
    int64_t time;
  };
  struct Stream {
    bool started = false;
    uint32_t first_sequence = 0;
    int64_t next = 0;      ///< Offsets count from the first sequence number, and do not wrap.
    int64_t acked = 0;     ///< The peer has all before this, so it will not be sent again.
    int64_t forgiven = 0;  ///< Acknowledgements up to here hold nothing back.
    std::multimap<int64_t, Held> held;

    int64_t offset_of(uint32_t sequence) const {
      return next + static_cast<int32_t>(sequence - first_sequence - static_cast<uint32_t>(next));
    }
  };

  bool holds_segments() const { return !streams_[0].held.empty() || !streams_[1].held.empty(); }
  bool has_arrived(Side side, std::optional<uint32_t> ack) const;
  void deliver(Side side, int64_t offset, Bytes payload, size_t missing, bool fin);
  void skip(Side side, int64_t size);
  void release_ready();
  void force_progress();
  Protocol& protocol();

  Link link_;
  std::array<Stream, 2> streams_;
  std::unique_ptr<Protocol> protocol_;
  /// What the peer had already sent may still follow a reset, so the end waits a little.
  std::optional<int64_t> reset_time_;
  Weight weight_;
  Weight held_bytes_;
};

}  // namespace pbdump::capture
