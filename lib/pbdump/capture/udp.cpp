#include "pbdump/capture/udp.h"

#include "pbdump/format/framing/framing.h"
#include "pbdump/message/likeness.h"
#include "pbdump/text/utf8.h"

namespace pbdump::capture {
namespace {

bool is_dns(Bytes payload) {
  return payload.size() > 16 && load_big_endian(payload, 4, 2) <= 4 && payload[6] == 0 &&
         payload[8] == 0 && payload[10] == 0 && load_big_endian(payload, 4, 4) != 0 &&
         (payload[2] & 0x78) == 0;
}

/// The messages, if valid ones fill the payload exactly.
std::vector<Bytes> split_messages(Bytes payload, Framing framing) {
  if (framing == Framing::None)
    return is_message(payload) && (payload[0] == '\n' || !is_text(payload)) ? std::vector{payload}
                                                                            : std::vector<Bytes>{};
  std::vector<Bytes> messages;
  while (!payload.empty()) {
    const FrameHeader header = read_frame_header(framing, payload);
    if (header.status != wire::Status::Ok || header.flags != 0 ||
        header.payload_size > payload.size() - header.size)
      return {};
    if (header.payload_size == 0 ||
        !is_message(messages.emplace_back(payload.substr(header.size, header.payload_size))))
      return {};
    payload.remove_prefix(header.size + header.payload_size);
  }
  return messages;
}

}  // namespace

void UdpFlows::add(const Datagram& datagram) {
  constexpr size_t kHeader = 8, kMostFlows = 16384;
  constexpr int kSome = 5;
  const size_t size = load_big_endian(datagram.bytes, 4, 2);
  const Bytes payload =
      datagram.bytes.substr(kHeader, size < kHeader ? Bytes::npos : size - kHeader);
  if (payload.empty() || datagram.missing > 0)
    return context_.tally.skip("UDP datagram", " without protobuf");
  if (balances_.size() == kMostFlows) balances_.clear();
  const std::array<Endpoint, 2> ends{datagram.source, datagram.destination};
  int64_t& balance = balances_[ends];
  for (const Framing framing :
       {Framing::None, Framing::Grpc, Framing::Be32, Framing::Le32, Framing::Delimited}) {
    const std::vector<Bytes> messages = split_messages(payload, framing);
    const int needed = balance > 0                     ? 0
                       : balance < 0                   ? kStrongEvidence
                       : framing == Framing::Delimited ? kClearEvidence
                                                       : kSome;
    if (messages.empty() || message_evidence(messages[0]) < needed) continue;
    balance = std::max<int64_t>(balance, 0) + 1;
    Link link(context_, ends, 0);
    const Sighting seen = link.sighting(0);
    for (const Bytes message : messages) link.emit({message, {}, {&seen}});
    return;
  }
  --balance;
  is_dns(payload) ? context_.tally.skip("DNS message")
                  : context_.tally.skip("UDP datagram", " without protobuf");
}

}  // namespace pbdump::capture
