#pragma once

#include <array>
#include <map>
#include <string>

#include "pbdump/input/network/context.h"
#include "pbdump/input/network/packet_file.h"

namespace pbdump::capture {

constexpr uint8_t kTcp = 6;
constexpr uint8_t kUdp = 17;
constexpr size_t kUdpHeader = 8;

/// An IPv4 address is kept in its IPv6-mapped form.
using Address = std::array<char, 16>;

struct Endpoint {
  Address address{};
  uint16_t port = 0;

  /// `address` has 4 or 16 bytes.
  static Endpoint of(Bytes address, uint16_t port);

  bool operator==(const Endpoint&) const = default;
  bool operator<(const Endpoint& other) const {
    return port != other.port ? port < other.port : address < other.address;
  }
  /// "10.0.0.1:80" or "[::1]:80"
  std::string text() const;
};

/// Tells apart the virtual networks of tunnels, which may use the same addresses.
using Overlay = uint64_t;
constexpr Overlay kNoOverlay = 0;

/// A TCP segment or a UDP datagram, from its own header on.
struct Datagram {
  Endpoint source, destination;
  uint8_t protocol = 0;
  Bytes bytes;
  size_t missing = 0;  ///< What the snapshot length cut off.
  Overlay overlay = kNoOverlay;
  /// If there is a reason, this is only the start of a TCP segment, which ICMP sent back.
  std::string_view undelivered;
};

/// The link and IP layers, and the tunnels in them.
class Network {
 public:
  explicit Network(Context& context) : context_(context) {}

  /// False for other protocols, and for a fragment that completes nothing.
  /// The datagram's bytes last until the next call.
  bool decode(const Packet& packet, Datagram& datagram);
  /// Counts the fragments that still wait as skipped, and forgets them.
  void drop_fragments();

 private:
  struct Fragment {
    uint32_t id;
    size_t offset;
    bool last;
  };
  struct Partial {
    std::map<size_t, std::string> pieces;
    size_t size = SIZE_MAX;
    int64_t time = 0;
  };

  bool decode_ip(Bytes ip, size_t cut, Datagram& datagram);
  bool open_tunnels(Datagram& datagram);
  bool decode_returned(Datagram& datagram);
  bool decode_ipv4(Bytes ip, size_t cut, Datagram& datagram);
  bool decode_ipv6(Bytes ip, size_t cut, Datagram& datagram);
  bool reassemble(const Fragment& fragment, Datagram& datagram);
  void drop(Partial& partial);
  bool skip(std::string_view why);

  Context& context_;
  std::map<std::tuple<Address, Address, uint32_t, uint8_t, Overlay>, Partial> partials_;
  size_t partial_bytes_ = 0;
  std::string whole_;
  int64_t time_ = 0;
};

}  // namespace pbdump::capture
