#pragma once

#include <array>
#include <map>
#include <memory>
#include <vector>

#include "pbdump/input/protocol/learned/headed_messages.h"

namespace pbdump::capture {

/// Home-made headers in UDP datagrams. In one datagram some byte often equals a length by chance,
/// so the first few of a flow are held until they agree.
class HeadedDatagrams {
 public:
  explicit HeadedDatagrams(Context& context) : context_(context) {}

  /// `ends` are the source and the destination. These return whether they took the datagram.
  bool add_if_known(const std::array<Endpoint, 2>& ends, Bytes datagram);
  bool study(const std::array<Endpoint, 2>& ends, Bytes datagram);
  void finish();

 private:
  struct Held {
    std::string bytes;
    int64_t time;
  };

  struct Flow {
    Flow(Context& context, const std::array<Endpoint, 2>& ends);

    Link link;
    HeadedTraffic traffic;
    std::array<Layouts, 2> layouts;
    std::array<std::vector<Held>, 2> held;
    Weight weight;
    Weight held_bytes;
  };

  static Layouts layouts_of(const std::vector<Held>& held);
  static bool cut(Flow& flow, Side side, Bytes datagram);
  void release(Flow& flow, Side side);

  Context& context_;
  /// By their ends, the lesser first.
  std::map<std::array<Endpoint, 2>, Flow> flows_;
  size_t held_size_ = 0;
};

}  // namespace pbdump::capture
