#pragma once

#include "pbdump/base/source.h"

namespace pbdump::capture {

constexpr uint32_t kLinkEthernet = 1;
constexpr uint32_t kLinkRawIp = 101;

struct Packet {
  int64_t time = 0;  ///< Nanoseconds since 1970.
  uint32_t link_type = 0;
  Bytes bytes;
  size_t original_size = 0;
};

bool is_packet_file(Source& source);
/// Whether the bytes start with a whole IP packet, bare or in an Ethernet frame.
bool starts_with_packet(Source& source);

class PacketListener {
 public:
  virtual ~PacketListener() = default;
  virtual void packet(const Packet& packet) = 0;
  /// A key log that a pcapng holds.
  virtual void secrets(Bytes key_log) = 0;
  /// All that has come has been read, and the next packet is about to be waited for.
  virtual void caught_up() = 0;
};

/// Reads pcap, pcapng, or packets end to end as a hex dump of them gives. Returns the fault that
/// stopped it, if any.
std::string read_packet_file(Source& source, PacketListener& listener);

}  // namespace pbdump::capture
