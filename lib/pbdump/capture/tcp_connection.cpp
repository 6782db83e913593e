#include "pbdump/capture/tcp_connection.h"

#include <algorithm>
#include <utility>

#include "pbdump/text/strings.h"

namespace pbdump::capture {
namespace {

constexpr size_t kHeldOverhead = 128;
constexpr size_t kMostHeld = size_t{8} << 20;
/// Bytes that the peer has acknowledged can still come, but only as a capture's own reordering.
constexpr size_t kMostHeldOnceAcked = size_t{1} << 20;
constexpr int64_t kPatienceOnceAcked = 1'000'000'000;
constexpr int64_t kPatience = 60'000'000'000;

}  // namespace

TcpConnection::TcpConnection(Context& context, const std::array<Endpoint, 2>& ends)
    : link_(context, ends, ++context.tally.connections),
      weight_(context.state_bytes, sizeof(*this) + 200),
      held_bytes_(context.buffered_bytes) {}

bool TcpConnection::is_reused_by(Side side, const Segment& segment) const {
  const Stream& stream = streams_[side];
  if (!stream.started) return false;
  if (segment.syn) return segment.sequence + 1 != stream.first_sequence;
  const int64_t offset = stream.offset_of(segment.sequence);
  return link_.closed[side] && !segment.payload.empty() && (offset < 0 || offset > stream.next);
}

Protocol& TcpConnection::protocol() {
  if (!protocol_) protocol_ = make_sniffer(link_);
  return *protocol_;
}

void TcpConnection::add(Side side, const Segment& segment) {
  Stream &stream = streams_[side], &other = streams_[1 - side];
  if (segment.reset) return void(reset_time_ = reset_time_.value_or(link_.context.time));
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
  if (!is_waiting()) return;
  release_ready();
  check_patience();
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
    link_.context.tally.skip("segment", " from before the capture's first");
  const int64_t end = offset + static_cast<int64_t>(payload.size() + missing);
  payload.remove_prefix(std::min(static_cast<size_t>(stream.next - offset), payload.size()));
  stream.next += static_cast<int64_t>(payload.size());
  if (!payload.empty()) protocol().data(side, payload);
  if (end > stream.next) skip(side, end - stream.next);
  link_.closed[side] = fin && end == stream.next;
  if (!is_closed() || !protocol_) return;
  protocol_->end("the connection closed");
  protocol_.reset();
}

void TcpConnection::skip(Side side, int64_t size) {
  Context& context = link_.context;
  streams_[side].next += size;
  ++context.tally.gaps;
  context.tally.gap_bytes += static_cast<uint64_t>(size);
  const Sighting seen = link_.sighting(side);
  Event event{"gap",
              "gap: the capture lacks " + count_of(static_cast<uint64_t>(size), "byte"),
              true,
              {{"size", size}}};
  event.origin.call = &seen;
  context.receiver.event(event);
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
  if (reset_time_ && link_.context.time - *reset_time_ > kPatienceOnceAcked) return finish({});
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
  if (std::exchange(reset_time_, std::nullopt)) why = "the connection was reset";
  while (holds_segments()) force_progress();
  for (const Side side : {Side{0}, Side{1}}) {
    const Stream& stream = streams_[side];
    // An acknowledgement far ahead is more likely wrong than a sign of so much loss.
    const int64_t unseen = stream.acked - stream.next;
    if (!link_.closed[side] && unseen > 1 && unseen < static_cast<int64_t>(kMostHeld))
      skip(side, unseen);
  }
  if (protocol_) protocol_->end(why);
}

}  // namespace pbdump::capture
