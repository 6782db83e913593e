#pragma once

#include <list>
#include <map>

#include "pbdump/capture/tcp_connection.h"

namespace pbdump::capture {

/// The connections of a capture. Past its bounds it drops those that have been idle longest.
class TcpTable {
 public:
  explicit TcpTable(Context& context) : context_(context) {}

  void add(const Datagram& datagram);
  void finish();

 private:
  using Place = std::list<TcpConnection>::iterator;

  void remove(Place place, std::string_view why);

  Context& context_;
  std::list<TcpConnection> connections_;  ///< From the longest idle.
  std::map<std::array<Endpoint, 2>, Place> by_ends_;
  std::map<std::array<Endpoint, 2>, Place> waiting_;
  int64_t last_check_ = 0;
};

}  // namespace pbdump::capture
