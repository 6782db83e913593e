#include "pbdump/capture/tcp_table.h"

#include <algorithm>

namespace pbdump::capture {
namespace {

constexpr size_t kMostStateBytes = size_t{32} << 20;
constexpr size_t kSpareBufferBytes = size_t{32} << 20;
constexpr int64_t kCheckInterval = 250'000'000;

std::optional<Segment> read_segment(const Datagram& datagram) {
  constexpr int kFin = 1, kSyn = 2, kReset = 4, kAck = 16;
  const Bytes tcp = datagram.bytes;
  const size_t header = size_t{4} * (static_cast<uint8_t>(tcp[12]) >> 4);
  if (header < 20 || header > tcp.size() + datagram.missing) return std::nullopt;
  Segment segment{static_cast<uint32_t>(load_big_endian(tcp, 4, 4))};
  if ((tcp[13] & kAck) != 0) segment.ack = static_cast<uint32_t>(load_big_endian(tcp, 8, 4));
  segment.fin = (tcp[13] & kFin) != 0;
  segment.syn = (tcp[13] & kSyn) != 0;
  segment.reset = (tcp[13] & kReset) != 0;
  segment.payload = tcp.substr(std::min(header, tcp.size()));
  segment.missing = tcp.size() + datagram.missing - header - segment.payload.size();
  return segment;
}

}  // namespace

void TcpTable::add(const Datagram& datagram) {
  const std::optional<Segment> segment = read_segment(datagram);
  if (!segment) return context_.tally.skip("packet", " with a broken header");
  const Side side = datagram.source < datagram.destination ? 0 : 1;
  std::array<Endpoint, 2> ends;
  ends[side] = datagram.source;
  ends[1 - side] = datagram.destination;
  auto place = connections_.end();
  if (!connections_.empty() && connections_.back().ends() == ends) {
    --place;
  } else if (const auto found = by_ends_.find(ends); found != by_ends_.end()) {
    connections_.splice(connections_.end(), connections_, place = found->second);
  }
  if (place != connections_.end() && place->is_reused_by(side, *segment)) {
    remove(place, "the connection closed");
    place = connections_.end();
  }
  if (place == connections_.end())
    by_ends_[ends] = place = connections_.emplace(place, context_, ends);
  place->add(side, *segment);
  if (place->is_waiting()) waiting_[ends] = place;

  if (!waiting_.empty() && context_.time - last_check_ > kCheckInterval) {
    last_check_ = context_.time;
    for (const auto& [key, waiter] : waiting_) waiter->check_patience();
    std::erase_if(waiting_, [](const auto& entry) { return !entry.second->is_waiting(); });
  }
  while (!connections_.empty() &&
         (context_.state_bytes > kMostStateBytes ||
          context_.buffered_bytes > context_.limits.max_size + kSpareBufferBytes)) {
    if (!connections_.front().is_closed())
      context_.tally.skip("idle connection", " dropped to bound memory");
    remove(connections_.begin(), "the connection was dropped to bound memory");
  }
}

void TcpTable::remove(Place place, std::string_view why) {
  place->finish(why);
  by_ends_.erase(place->ends());
  waiting_.erase(place->ends());
  connections_.erase(place);
}

void TcpTable::finish() {
  while (!connections_.empty()) remove(connections_.begin(), "the capture ends");
}

}  // namespace pbdump::capture
