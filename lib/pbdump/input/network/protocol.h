#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "pbdump/input/network/conversation.h"
#include "pbdump/input/network/network.h"

namespace pbdump::capture {

/// A connection, as the protocols on it see it.
class Link : public Conversation {
 public:
  Link(Context& shared, const std::array<Endpoint, 2>& endpoints, uint64_t id)
      : Conversation(shared), ends(endpoints), id_(id) {}

  std::optional<int64_t> time() const override { return context.time; }
  Sighting sighting(Side side) override;
  /// Counts bytes of a stream that the capture lacks, and makes them an event.
  void report_gap(Side side, uint64_t size);

  const std::array<Endpoint, 2> ends;
  /// Whether the capture has the side's first byte.
  std::array<bool, 2> from_start{};
  /// Whether the side has sent its FIN.
  std::array<bool, 2> closed{};
  std::string_view noun = "TCP connection";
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
/// The same for the rest of a connection, after an upgrade or the greeting of a proxy or a tunnel.
/// The next byte of each side is taken for its first.
std::unique_ptr<Protocol> hand_over(Link& link);

/// Why a connection came to nothing.
struct Failure {
  std::string_view status;  ///< For the column of --calls: "REFUSED".
  std::string message;
  /// The end that opened the connection, if that is known.
  std::optional<Side> client = std::nullopt;
  std::vector<Event::Property> details = {};
};

/// Makes it an event from `side` and a row of --calls, unless the link has had one or there have
/// been too many of late. It is always counted.
void report_failure(Link& link, Side side, Failure failure);

}  // namespace pbdump::capture
