#include "pbdump/input/network/tcp_table.h"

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
  const Side side = datagram.source < datagram.destination ? 0 : 1;
  Key key{{}, datagram.overlay};
  key.first[side] = datagram.source;
  key.first[1 - side] = datagram.destination;
  if (!datagram.undelivered.empty()) {
    const auto sequence = static_cast<uint32_t>(load_big_endian(datagram.bytes, 4, 4));
    const auto place = find(key);
    if (place != connections_.end()) place->connection.turn_back(sequence, datagram.undelivered);
    return;
  }
  const std::optional<Segment> segment = read_segment(datagram);
  if (!segment) {
    context_.ledger.skip("packet", " with a broken header");
    return;
  }
  const auto place = place_for(key, side, *segment);
  TcpConnection& connection = place->connection;
  connection.add(side, *segment);
  if (connection.is_waiting()) waiting_[connection.number()] = place;
  if (segment->syn && connection.is_opening()) bound_openings(key);
  if (is_waiting() && context_.time - last_check_ > kCheckInterval) check_patience();
  bound_memory();
}

TcpTable::Place TcpTable::find(const Key& key) {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? connections_.end() : found->second;
}

TcpTable::Place TcpTable::find_in_other_overlay(const Key& key, Side side, const Segment& segment) {
  // So that many overlays with the same addresses cannot make every packet slow.
  constexpr int kMostAsked = 16;
  auto other = by_key_.lower_bound({key.first, kNoOverlay});
  for (int i = 0; i < kMostAsked && other != by_key_.end(); ++i, ++other) {
    if (other->first.first != key.first) break;
    const Entry& entry = *other->second;
    const bool has_room = key.second == kNoOverlay || !entry.overlays[side];
    if (has_room && entry.connection.is_continued_by(side, segment)) return other->second;
  }
  return connections_.end();
}

TcpTable::Place TcpTable::place_for(const Key& key, Side side, const Segment& segment) {
  const auto& [ends, overlay] = key;
  const size_t slot = overlay == kNoOverlay ? Entry::kOutside : side;
  const bool is_latest = !connections_.empty() && connections_.back().overlays[slot] == overlay &&
                         connections_.back().connection.ends() == ends;
  auto place = is_latest ? std::prev(connections_.end()) : find(key);
  if (place != connections_.end() && place->connection.is_reused_by(side, segment)) {
    place->connection.give_way();
    remove(place, "the connection closed");
    place = connections_.end();
  }
  if (place == connections_.end()) place = find_in_other_overlay(key, side, segment);
  if (place == connections_.end()) place = connections_.emplace(place, context_, ends);
  if (!place->overlays[slot]) {
    place->overlays[slot] = overlay;
    by_key_[key] = place;
  }
  connections_.splice(connections_.end(), connections_, place);
  return place;
}

void TcpTable::check_patience() {
  last_check_ = context_.time;
  for (auto next = waiting_.begin(); next != waiting_.end();) {
    const auto waiter = next++;
    TcpConnection& connection = waiter->second->connection;
    connection.check_patience();
    if (connection.is_given_up()) {
      remove(waiter->second, {});
    } else if (!connection.is_waiting()) {
      waiting_.erase(waiter);
    }
  }
}

/// These have a bound of their own, or a port scan would push the real connections out.
void TcpTable::bound_openings(const Key& newest) {
  constexpr size_t kMostOpenings = 8192;
  openings_.push_back(newest);
  if (openings_.size() <= kMostOpenings) return;
  const auto oldest = find(openings_.front());
  openings_.pop_front();
  if (oldest != connections_.end() && oldest->connection.is_opening()) remove(oldest, {});
}

void TcpTable::bound_memory() {
  while (!connections_.empty() &&
         (context_.state_bytes > kMostStateBytes ||
          context_.buffered_bytes > context_.limits.max_size + kSpareBufferBytes)) {
    if (!connections_.front().connection.is_closed())
      context_.ledger.skip("idle connection", " dropped to bound memory");
    remove(connections_.begin(), "the connection was dropped to bound memory");
  }
}

void TcpTable::remove(Place place, std::string_view why) {
  TcpConnection& connection = place->connection;
  connection.finish(why);
  for (const std::optional<Overlay> overlay : place->overlays) {
    if (overlay) by_key_.erase({connection.ends(), *overlay});
  }
  waiting_.erase(connection.number());
  connections_.erase(place);
}

void TcpTable::finish() {
  while (!connections_.empty()) remove(connections_.begin(), "the capture ends");
}

}  // namespace pbdump::capture
