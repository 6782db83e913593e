#pragma once

#include <array>
#include <memory>

#include "pbdump/capture/context.h"
#include "pbdump/capture/network.h"

namespace pbdump::capture {

/// 0 or 1: which end of a connection sent something.
using Side = size_t;

/// A connection, as the protocols on it see it.
class Link {
 public:
  Link(Context& shared, const std::array<Endpoint, 2>& endpoints, uint64_t id)
      : context(shared), ends(endpoints), id_(id) {}

  Sighting sighting(Side side);
  void emit(const Record& record);

  Context& context;
  const std::array<Endpoint, 2> ends;
  /// Known only from what an application protocol says.
  std::optional<Side> client;
  /// Whether the capture has the side's first byte.
  std::array<bool, 2> from_start{};
  /// Whether the side has sent its FIN.
  std::array<bool, 2> closed{};
  bool has_protobuf = false;
  /// How many protocols are inside others here. Each is a level of recursion.
  int tunnels = 0;

 private:
  uint64_t id_;
  std::array<std::string, 2> names_;
};

/// Takes a connection's bytes in order.
class Protocol {
 public:
  virtual ~Protocol() = default;
  virtual void data(Side side, Bytes bytes) = 0;
  /// `size` bytes are missing. kUnknownGap is for a number that is not known.
  virtual void gap(Side side, uint64_t size) = 0;
  /// No more is expected, for the reason given. It may be called again.
  virtual void end(std::string_view why) = 0;
};

constexpr uint64_t kUnknownGap = UINT64_MAX;
constexpr int kMostTunnels = 4;

/// Finds out what the bytes are by their content, and then passes them on.
std::unique_ptr<Protocol> make_sniffer(Link& link);

}  // namespace pbdump::capture
