#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>

#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

/// A SYN that has not been accepted. It is a failure only once it can no longer be tried again.
class TcpOpening {
 public:
  TcpOpening(Side client, uint32_t sequence, int64_t time)
      : client_(client), sequence_(sequence), first_time_(time), last_time_(time) {}

  Side client() const { return client_; }

  void retry(int64_t time);
  /// `ack` is that of the server's RST.
  void refuse(uint32_t ack, int64_t time);
  /// `sequence` is that of the segment that ICMP quotes.
  void turn_back(uint32_t sequence, std::string_view reason, int64_t time);

  /// Whether another SYN would have come by now.
  bool is_given_up(int64_t time) const;
  void report(Link& link) const;

 private:
  enum class Answer : uint8_t { None, Refused, Unreachable };

  Side client_;
  uint32_t sequence_;
  int64_t first_time_;
  int64_t last_time_;  ///< Of the last SYN, or of its answer.
  int64_t tries_ = 1;
  Answer answer_ = Answer::None;
  std::string_view reason_;
};

/// How long a reset or a refusal waits to be proved wrong. Systems first retry after 0.5 to 3 s.
constexpr int64_t kRetryWait = 3'500'000'000;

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
  /// Whether the segment's numbers fit this connection, by whatever way it came.
  bool is_continued_by(Side side, const Segment& segment) const;
  void add(Side side, const Segment& segment);
  /// ICMP says that the segment with this sequence number was not delivered.
  void turn_back(uint32_t sequence, std::string_view reason);

  bool is_waiting() const { return holds_segments() || opening_ || (reset_ && reset_->is_exact); }
  bool is_opening() const { return opening_.has_value(); }
  /// Whether it never opened, and is not being tried any more.
  bool is_given_up() const { return opening_ && opening_->is_given_up(link_.context.time); }
  bool is_closed() const { return link_.closed[0] && link_.closed[1]; }
  /// Gives up on missing bytes that have been waited for long enough.
  void check_patience();
  /// A later connection has its ports. If this one never opened, that one is its retry.
  void give_way() { opening_.reset(); }
  void finish(std::string_view why);
  const std::array<Endpoint, 2>& ends() const { return link_.ends; }
  uint64_t number() const { return number_; }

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

  struct Reset {
    Side side;
    int64_t time;
    /// It has the very number that the peer expects. Any other may be ignored (RFC 5961), so it
    /// counts only if nothing more is ever heard from its sender.
    bool is_exact;
  };

  void follow_opening(Side side, const Segment& segment);
  void add_reset(Side side, const Segment& segment);
  bool is_news(Side side, const Segment& segment) const;
  void end_by_reset(const Reset& reset);
  bool holds_segments() const { return !streams_[0].held.empty() || !streams_[1].held.empty(); }
  bool has_arrived(Side side, std::optional<uint32_t> ack) const;
  void deliver(Side side, int64_t offset, Bytes payload, size_t missing, bool fin);
  void skip(Side side, int64_t size);
  void release_ready();
  void force_progress();
  Protocol& protocol();

  uint64_t number_;
  Link link_;
  std::array<Stream, 2> streams_;
  std::unique_ptr<Protocol> protocol_;
  /// What the peer had already sent may still follow a reset, so the end waits a little.
  std::optional<Reset> reset_;
  std::optional<TcpOpening> opening_;
  std::optional<Side> opener_;
  std::optional<Side> last_speaker_;
  int64_t last_time_ = 0;  ///< When it spoke.
  Weight weight_;
  Weight held_bytes_;
};

}  // namespace pbdump::capture
