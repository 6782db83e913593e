#pragma once

#include <functional>

#include "pbdump/format/source.h"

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

/// Reads pcap, pcapng, or packets end to end as a hex dump of them gives. Returns the fault that
/// stopped it, if any. `on_secrets` gets the key logs that a pcapng holds.
std::string read_packet_file(Source& source, const std::function<void(const Packet&)>& on_packet,
                             const std::function<void(Bytes)>& on_secrets);

}  // namespace pbdump::capture
