#include "pbdump/input/network/udp.h"

#include <algorithm>

#include "pbdump/base/utf8.h"
#include "pbdump/input/network/link_layer.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/record/framing/framing.h"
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

/// Its counts are small, and its first name is made of short labels of text.
bool is_dns(Bytes payload) {
  constexpr size_t kHeaderSize = 12;
  constexpr size_t kLongestLabel = 63;
  if (payload.size() <= kHeaderSize + 4) return false;
  const auto label = static_cast<uint8_t>(payload[kHeaderSize]);
  return load_big_endian(payload, 4, 2) <= 4 && payload[6] == 0 && payload[8] == 0 &&
         payload[10] == 0 && load_big_endian(payload, 4, 4) != 0 && (payload[2] & 0x78) == 0 &&
         label <= kLongestLabel && is_text(payload.substr(kHeaderSize + 1, label)) &&
         payload.find('\0', kHeaderSize) != Bytes::npos;
}

bool starts_with_framing(Bytes payload, Framing framing) {
  Frame envelope;
  if (is_envelope(framing))
    return rules_of(framing).read_prefix(payload, envelope) == wire::Status::Ok;
  return is_whole_frame(read_frame_header(framing, payload), payload);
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

void read_udp(const Datagram& datagram, Context& context) {
  constexpr std::string_view kNoun = "UDP datagram";
  const size_t size = load_big_endian(datagram.bytes, 4, 2);
  const Bytes payload =
      datagram.bytes.substr(kUdpHeader, size < kUdpHeader ? Bytes::npos : size - kUdpHeader);
  if (datagram.missing > 0) return context.ledger.skip(kNoun, " cut short in the capture");
  if (payload.empty()) return context.ledger.skip(kNoun, why_skipped(payload));

  Link link(context, {datagram.source, datagram.destination}, 0);
  Sighting seen = link.sighting(0);
  seen.protocol = Carrier::Udp;
  const Record record{payload, {}, {&seen}};
  if (context.framing) {
    return starts_with_framing(payload, *context.framing)
               ? read_as_named(link, record)
               : context.ledger.skip(kNoun, " without that framing");
  }
  if (is_dns(payload)) return context.ledger.skip("DNS message");
  offer(link, {payload, kChannelPrior}, record, kNoun);
}

}  // namespace pbdump::capture
