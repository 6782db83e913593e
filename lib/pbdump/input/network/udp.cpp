#include "pbdump/input/network/udp.h"

#include "pbdump/detect/likeness.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {
namespace {

bool is_dns(Bytes payload) {
  return payload.size() > 16 && load_big_endian(payload, 4, 2) <= 4 && payload[6] == 0 &&
         payload[8] == 0 && payload[10] == 0 && load_big_endian(payload, 4, 4) != 0 &&
         (payload[2] & 0x78) == 0;
}

/// The messages, if valid ones fill the payload exactly.
std::vector<Bytes> split_messages(Bytes payload, Framing framing) {
  if (framing == Framing::None) {
    if (!is_message(payload) || is_plain_text(payload)) return {};
    return {payload};
  }
  std::vector<Bytes> messages;
  while (!payload.empty()) {
    const FrameHeader header = read_frame_header(framing, payload);
    if (!is_whole_frame(header, payload) || header.flags != 0) return {};
    if (header.payload_size == 0 ||
        !is_message(messages.emplace_back(payload.substr(header.size, header.payload_size))))
      return {};
    payload.remove_prefix(header.size + header.payload_size);
  }
  return messages;
}

/// `balance` is that of the flow.
int evidence_needed(Framing framing, int64_t balance) {
  constexpr int kSome = 5;
  if (balance > 0) return 0;
  if (balance < 0) return kStrongEvidence;
  return framing == Framing::Delimited ? kClearEvidence : kSome;
}

Sighting udp_sighting(Link& link) {
  Sighting seen = link.sighting(0);
  seen.protocol = Carrier::Udp;
  return seen;
}

}  // namespace

void UdpFlows::add(const Datagram& datagram) {
  constexpr size_t kMostFlows = 16384;
  // To try every layout is slow, so a flow of other things is soon left alone.
  constexpr int64_t kMostStudied = 16;
  const size_t size = load_big_endian(datagram.bytes, 4, 2);
  const Bytes payload =
      datagram.bytes.substr(kUdpHeader, size < kUdpHeader ? Bytes::npos : size - kUdpHeader);
  if (payload.empty() || datagram.missing > 0)
    return context_.tally.skip("UDP datagram", " without protobuf");
  const Ends ends{datagram.source, datagram.destination};
  if (context_.framing) return add_as_named(ends, payload);
  if (headed_.add_if_known(ends, payload)) return;
  if (flows_.size() == kMostFlows) flows_.clear();
  Flow& flow = flows_[ends];
  if (add_if_usual(ends, payload, flow)) return;
  if (is_compressed_payload(payload)) {
    Link link(context_, ends, 0);
    const Sighting seen = udp_sighting(link);
    return context_.payloads->add(link, {payload, {}, {&seen}}, "UDP datagram");
  }
  --flow.balance;
  if (flow.balance >= -kMostStudied && headed_.study(ends, payload)) return;
  if (is_dns(payload)) return context_.tally.skip("DNS message");
  context_.tally.skip("UDP datagram", " without protobuf");
}

bool UdpFlows::add_if_usual(const Ends& ends, Bytes payload, Flow& flow) {
  using enum Framing;
  // A little-endian length can read as a first field, but a field seldom fits as a length.
  for (const Framing framing : {flow.framing, Grpc, Be32, Le32, Be16, Le16, None, Delimited}) {
    const std::vector<Bytes> messages = split_messages(payload, framing);
    if (messages.empty() || message_evidence(messages[0]) < evidence_needed(framing, flow.balance))
      continue;
    flow.balance = std::max<int64_t>(flow.balance, 0) + 1;
    // A message with one field can also read as delimited, so that never goes first.
    if (framing != Delimited) flow.framing = framing;
    Link link(context_, ends, 0);
    const Sighting seen = udp_sighting(link);
    for (const Bytes message : messages) link.emit({message, {}, {&seen}});
    return true;
  }
  return false;
}

void UdpFlows::add_as_named(const Ends& ends, Bytes payload) {
  const Framing framing = *context_.framing;
  Frame envelope;
  bool fits = true;
  if (is_envelope(framing)) {
    fits = rules_of(framing).read_prefix(payload, envelope) == wire::Status::Ok;
  } else if (has_length(framing)) {
    fits = is_whole_frame(read_frame_header(framing, payload), payload);
  }
  if (!fits) return context_.tally.skip("UDP datagram", " without that framing");
  Link link(context_, ends, 0);
  const Sighting seen = udp_sighting(link);
  context_.payloads->add_as(link, {payload, {}, {&seen}}, framing);
}

}  // namespace pbdump::capture
