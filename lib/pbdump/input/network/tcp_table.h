#pragma once

#include <array>
#include <deque>
#include <list>
#include <map>
#include <optional>

#include "pbdump/input/network/tcp_connection.h"

namespace pbdump::capture {

/// The connections of a capture. Past its bounds it drops those that have been idle longest.
class TcpTable {
 public:
  explicit TcpTable(Context& context) : context_(context) {}

  void add(const Datagram& datagram);
  /// Whether something will be given up on if no packet comes.
  bool is_waiting() const { return !waiting_.empty(); }
  void check_patience();
  void finish();

 private:
  using Ends = std::array<Endpoint, 2>;
  using Key = std::pair<Ends, Overlay>;

  /// Overlays may share addresses. Yet some number each direction differently, and a capture on
  /// every interface has a packet both in its tunnel and out of it. So a connection has one overlay
  /// for each side, and may be seen in none as well.
  struct Entry {
    static constexpr size_t kOutside = 2;

    Entry(Context& context, const Ends& ends) : connection(context, ends) {}

    TcpConnection connection;
    std::array<std::optional<Overlay>, 3> overlays;
  };
  using Place = std::list<Entry>::iterator;

  Place find(const Key& key);
  Place find_in_other_overlay(const Key& key, Side side, const Segment& segment);
  Place place_for(const Key& key, Side side, const Segment& segment);
  void bound_openings(const Key& newest);
  void bound_memory();
  void remove(Place place, std::string_view why);

  Context& context_;
  std::list<Entry> connections_;  ///< From the longest idle.
  std::map<Key, Place> by_key_;
  std::map<uint64_t, Place> waiting_;  ///< By number, which is the order in which they began.
  std::deque<Key> openings_;           ///< Of the latest SYNs.
  int64_t last_check_ = 0;
};

}  // namespace pbdump::capture
