#include "pbdump/input/network/tcp_connection.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/strings.h"

namespace pbdump::capture {
namespace {

constexpr size_t kHeldOverhead = 128;
constexpr size_t kTableOverhead = 320;
/// How far from what was seen a number of the same connection may be, after packets were missed.
constexpr int64_t kWindow = int64_t{1} << 20;
constexpr size_t kMostHeld = size_t{8} << 20;
/// Bytes that the peer has acknowledged can still come, but only as a capture's own reordering.
constexpr size_t kMostHeldOnceAcked = size_t{1} << 20;
constexpr int64_t kPatienceOnceAcked = 1'000'000'000;
constexpr int64_t kPatience = 60'000'000'000;

}  // namespace

TcpConnection::TcpConnection(Context& context, const std::array<Endpoint, 2>& ends)
    : number_(++context.tally.connections),
      link_(context, ends, number_),
      weight_(context.state_bytes, sizeof(*this) + kTableOverhead),
      held_bytes_(context.buffered_bytes) {}

bool TcpConnection::is_reused_by(Side side, const Segment& segment) const {
  const Stream& stream = streams_[side];
  if (!stream.started) return false;
  if (segment.syn) return segment.sequence + 1 != stream.first_sequence;
  const int64_t offset = stream.offset_of(segment.sequence);
  return link_.closed[side] && !segment.payload.empty() && (offset < 0 || offset > stream.next);
}

bool TcpConnection::is_continued_by(Side side, const Segment& segment) const {
  const auto is_near = [](const Stream& stream, uint32_t sequence) {
    return stream.started && std::abs(stream.offset_of(sequence) - stream.next) < kWindow;
  };
  if (is_reused_by(side, segment)) return false;
  return is_near(streams_[side], segment.sequence) ||
         (segment.ack && is_near(streams_[1 - side], *segment.ack));
}

Protocol& TcpConnection::protocol() {
  if (!protocol_) protocol_ = make_sniffer(link_);
  return *protocol_;
}

void TcpConnection::add(Side side, const Segment& segment) {
  Stream &stream = streams_[side], &other = streams_[1 - side];
  if (segment.reset) {
    add_reset(side, segment);
    return;
  }
  if (segment.syn || opening_) follow_opening(side, segment);
  if (reset_ && reset_->side == side && is_news(side, segment)) reset_.reset();
  if (segment.ack && other.started)
    other.acked = std::max(other.acked, other.offset_of(*segment.ack));
  const uint32_t sequence = segment.sequence + (segment.syn ? 1 : 0);
  const bool carries = !segment.payload.empty() || segment.missing > 0 || segment.fin;
  if (!stream.started && (segment.syn || carries)) {
    stream.started = true;
    stream.first_sequence = sequence;
    link_.from_start[side] = segment.syn;
  }
  const int64_t offset = stream.offset_of(sequence);
  if (carries && offset <= stream.next && stream.held.empty() &&
      has_arrived(1 - side, segment.ack)) {
    deliver(side, offset, segment.payload, segment.missing, segment.fin);
  } else if (carries) {
    stream.held.emplace(offset, Held{std::string(segment.payload), segment.missing, segment.ack,
                                     segment.fin, link_.context.time});
    held_bytes_.set(held_bytes_.size() + segment.payload.size() + kHeldOverhead);
  }
  if (!holds_segments()) return;
  release_ready();
  check_patience();
}

void TcpConnection::follow_opening(Side side, const Segment& segment) {
  const int64_t now = link_.context.time;
  if (segment.ack || !segment.syn) {
    // The client's next segment shows an answer too, where only its direction was captured.
    opening_.reset();
  } else if (opening_) {
    opening_->retry(now);
  } else if (!streams_[0].started && !streams_[1].started) {
    opening_.emplace(side, segment.sequence, now);
    opener_ = side;
    reset_.reset();
  }
}

void TcpConnection::turn_back(uint32_t sequence, std::string_view reason) {
  if (opening_) opening_->turn_back(sequence, reason, link_.context.time);
}

void TcpConnection::add_reset(Side side, const Segment& segment) {
  const int64_t now = link_.context.time;
  if (opening_) {
    if (side != opening_->client() && segment.ack) opening_->refuse(*segment.ack, now);
    return;
  }
  if (link_.is_broken || is_closed() || (reset_ && reset_->is_exact)) return;
  const Stream& stream = streams_[side];
  if (!stream.started) {
    if (streams_[1 - side].started) reset_ = {side, now, false};
    return;
  }
  const int64_t offset = stream.offset_of(segment.sequence);
  // A FIN takes a sequence number too.
  const int64_t expected = std::max(stream.acked, stream.next + (link_.closed[side] ? 1 : 0));
  const int64_t oldest = std::max<int64_t>(stream.acked - (link_.closed[side] ? 1 : 0), 0);
  if (offset >= oldest && offset < expected + kWindow) reset_ = {side, now, offset == expected};
}

/// Whether the segment was sent after all that has been seen of its side.
bool TcpConnection::is_news(Side side, const Segment& segment) const {
  const Stream &stream = streams_[side], &other = streams_[1 - side];
  const bool acks_more =
      segment.ack && other.started && other.offset_of(*segment.ack) > other.acked;
  const bool carries = !segment.payload.empty() || segment.fin;
  const bool sends_more = carries && !link_.closed[side] &&
                          (!stream.started || stream.offset_of(segment.sequence) >= stream.next);
  return acks_more || sends_more;
}

/// Many programs close with a reset, so it is a failure only if someone was left waiting.
void TcpConnection::end_by_reset(const Reset& reset) {
  const int64_t now = std::exchange(link_.context.time, std::max(reset.time, last_time_));
  const std::optional<Side> client = link_.client ? link_.client : opener_;
  std::string why = "the connection was reset";
  if (client) why += reset.side == client ? " by the client" : " by the server";
  link_.is_broken = true;
  if (protocol_) protocol_->end(why);
  const bool was_open = !link_.closed[0] && !link_.closed[1];
  const bool owed_answer = client == 1 - reset.side && last_speaker_ != reset.side;
  const bool is_loss = !link_.has_said_goodbye && (link_.has_protobuf || owed_answer);
  if (was_open && !link_.has_calls && is_loss) {
    report_failure(link_, reset.side, {"RESET", why, client});
  } else if (was_open && link_.has_calls && !link_.has_failed) {
    link_.emit(link_.sighting(reset.side), {"reset", why + ", with no call open"});
  }
  link_.context.time = now;
}

bool TcpConnection::has_arrived(Side side, std::optional<uint32_t> ack) const {
  const Stream& stream = streams_[side];
  // A FIN takes a sequence number too.
  return !ack || !stream.started ||
         stream.offset_of(*ack) <= std::max(stream.next + 1, stream.forgiven);
}

void TcpConnection::deliver(Side side, int64_t offset, Bytes payload, size_t missing, bool fin) {
  Stream& stream = streams_[side];
  if (link_.closed[side]) return;
  if (offset < 0 && !payload.empty() && !link_.from_start[side])
    link_.context.ledger.skip("segment", " from before the capture's first");
  const int64_t end = offset + static_cast<int64_t>(payload.size() + missing);
  payload.remove_prefix(std::min(static_cast<size_t>(stream.next - offset), payload.size()));
  stream.next += static_cast<int64_t>(payload.size());
  if (!payload.empty()) {
    last_speaker_ = side;
    last_time_ = link_.context.time;
    protocol().data(side, payload);
  }
  if (end > stream.next) skip(side, end - stream.next);
  link_.closed[side] = fin && end == stream.next;
  if (!is_closed() || !protocol_) return;
  protocol_->end("the connection closed");
  protocol_.reset();
}

void TcpConnection::skip(Side side, int64_t size) {
  streams_[side].next += size;
  link_.report_gap(side, static_cast<uint64_t>(size));
  protocol().gap(side, static_cast<uint64_t>(size));
}

void TcpConnection::release_ready() {
  const int64_t now = link_.context.time;
  for (;;) {
    std::optional<Side> ready;
    for (const Side side : {Side{0}, Side{1}}) {
      const Stream& stream = streams_[side];
      if (stream.held.empty() || stream.held.begin()->first > stream.next) continue;
      const Held& head = stream.held.begin()->second;
      if (has_arrived(1 - side, head.ack) &&
          (!ready || head.time < streams_[*ready].held.begin()->second.time))
        ready = side;
    }
    if (!ready) break;
    const auto node = streams_[*ready].held.extract(streams_[*ready].held.begin());
    const Held& held = node.mapped();
    held_bytes_.set(held_bytes_.size() - held.payload.size() - kHeldOverhead);
    link_.context.time = held.time;
    deliver(*ready, node.key(), held.payload, held.missing, held.fin);
  }
  link_.context.time = now;
}

void TcpConnection::force_progress() {
  const auto head_time = [&](Side side) {
    return streams_[side].held.empty() ? INT64_MAX : streams_[side].held.begin()->second.time;
  };
  Side side = streams_[0].held.empty() || head_time(1) < head_time(0) ? 1 : 0;
  const auto has_hole = [&](Side which) {
    return !streams_[which].held.empty() &&
           streams_[which].held.begin()->first > streams_[which].next;
  };
  if (!has_hole(side) && has_hole(1 - side)) side = 1 - side;
  Stream &stream = streams_[side], &other = streams_[1 - side];
  const auto& [offset, head] = *stream.held.begin();
  if (!has_hole(side)) {
    other.forgiven = other.offset_of(head.ack.value_or(0));
  } else if (link_.closed[side]) {
    stream.next = offset;
  } else {
    const int64_t now = std::exchange(link_.context.time, head.time);
    skip(side, offset - stream.next);
    link_.context.time = now;
  }
  release_ready();
}

void TcpConnection::check_patience() {
  if (reset_ && reset_->is_exact && link_.context.time - reset_->time > kRetryWait) {
    finish({});
    return;
  }
  while (holds_segments()) {
    int64_t oldest = INT64_MAX;
    bool acked = true;
    for (const Stream& stream : streams_) {
      if (stream.held.empty()) continue;
      oldest = std::min(oldest, stream.held.begin()->second.time);
      acked &= stream.held.begin()->first <= std::max(stream.acked, stream.next);
    }
    if (held_bytes_.size() <= (acked ? kMostHeldOnceAcked : kMostHeld) &&
        link_.context.time - oldest <= (acked ? kPatienceOnceAcked : kPatience))
      return;
    force_progress();
  }
}

void TcpConnection::finish(std::string_view why) {
  if (opening_) opening_->report(link_);
  opening_.reset();
  while (holds_segments()) force_progress();
  for (const Side side : {Side{0}, Side{1}}) {
    const Stream& stream = streams_[side];
    // An acknowledgement far ahead is more likely wrong than a sign of so much loss.
    const int64_t unseen = stream.acked - stream.next;
    if (!link_.closed[side] && unseen > 1 && unseen < static_cast<int64_t>(kMostHeld))
      skip(side, unseen);
  }
  const std::optional<Reset> reset = std::exchange(reset_, std::nullopt);
  if (reset && !is_closed()) {
    end_by_reset(*reset);
  } else if (protocol_) {
    protocol_->end(why);
  }
}

}  // namespace pbdump::capture
