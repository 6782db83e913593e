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

Bytes payload_of(const Datagram& udp) {
  const size_t size = load_big_endian(udp.bytes, 4, 2);
  return udp.bytes.substr(kUdpHeader, size < kUdpHeader ? Bytes::npos : size - kUdpHeader);
}

void read_udp(const Datagram& datagram, Context& context) {
  constexpr std::string_view kNoun = "UDP datagram";
  const Bytes payload = payload_of(datagram);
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
