#include "pbdump/input/network/quic.h"

#include <algorithm>

#include "pbdump/input/network/link_layer.h"
#include "pbdump/record/layout.h"

namespace pbdump::capture {
namespace {

/// RFC 9000 and 9369: two high bits, a version, and two connection IDs with their lengths.
bool has_quic_long_header(Bytes payload) {
  constexpr uint64_t kVersion1 = 1, kVersion2 = 0x6b3343cf;
  constexpr size_t kIdLengthAt = 5, kLongestId = 20;
  constexpr int kLongForm = 0xc0;
  if (payload.size() <= kIdLengthAt || (payload[0] & kLongForm) != kLongForm) return false;
  const uint64_t version = load_big_endian(payload, 1, 4);
  if (version != kVersion1 && version != kVersion2) return false;
  const size_t first_id = static_cast<uint8_t>(payload[kIdLengthAt]);
  const Bytes rest = bytes_after(payload, kIdLengthAt + 1 + first_id);
  return first_id <= kLongestId && !rest.empty() && static_cast<uint8_t>(rest[0]) <= kLongestId;
}

}  // namespace

bool QuicFlows::has(const Datagram& udp) {
  constexpr size_t kMostFlows = 4096;
  // A client must pad its first datagram to this, which keeps home-made headers from passing.
  constexpr size_t kShortestOpening = 1200;
  const Bytes payload = bytes_after(udp.bytes, kUdpHeader);
  const std::pair<Endpoint, Endpoint> ends = std::minmax(udp.source, udp.destination);
  if (payload.size() + udp.missing < kShortestOpening || !has_quic_long_header(payload))
    return flows_.contains(ends);
  if (flows_.size() == kMostFlows) flows_.clear();
  flows_.insert(ends);
  return true;
}

}  // namespace pbdump::capture
