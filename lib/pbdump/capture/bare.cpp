#include <utility>

#include "pbdump/capture/protocols.h"
#include "pbdump/format/compression/compression.h"
#include "pbdump/message/likeness.h"

namespace pbdump::capture {
namespace {

class BareSide : private Splitter::Listener {
 public:
  BareSide(Link& link, Side side, Framing framing)
      : splitter(link.context, framing, false, *this), link_(link), side_(side) {}

  Splitter splitter;

 private:
  void frame(uint8_t flags, Bytes payload) override {
    Decompressed content;
    if (flags == Frame::kCompressed) content = decompress(payload, nullptr, link_.context.limits);
    if (flags == Frame::kCompressed) payload = content.bytes;
    // Nothing declares these to be protobuf, so a broken one has to look the part.
    const bool likely =
        is_message(payload) || (message_evidence(payload) >= kClearEvidence && link_.has_protobuf);
    if (flags > Frame::kCompressed || !content.error.empty() || !likely)
      return link_.context.tally.skip("length-prefixed record", " without protobuf");
    const Sighting seen = sighting();
    link_.emit({payload, {}, {&seen}});
  }

  void lost(const std::string& why) override {
    link_.context.tally.skip("incomplete message");
    const Sighting seen = sighting();
    Event event{"lost", why, true, {{"message", why}}};
    event.origin.call = &seen;
    link_.context.receiver.event(event);
  }

  Sighting sighting() {
    Sighting seen = link_.sighting(side_);
    seen.direction = Direction::Unknown;
    return seen;
  }

  Link& link_;
  Side side_;
};

class Bare : public Protocol {
 public:
  Bare(Link& link, Framing framing)
      : sides_{{{link, 0, framing}, {link, 1, framing}}},
        weight_(link.context.state_bytes, sizeof(Bare)) {}

  void data(Side side, Bytes bytes) override { sides_[side].splitter.feed(bytes); }
  void gap(Side side, uint64_t size) override { sides_[side].splitter.gap(size); }
  void end(std::string_view /*why*/) override {
    for (BareSide& side : sides_) side.splitter.end();
  }

 private:
  std::array<BareSide, 2> sides_;
  Weight weight_;
};

Verdict judge_bare(const Clue& clue, Framing framing) {
  constexpr int kLeastEvidenceAlone = 4;
  const Bytes rest = clue.bytes;
  const Verdict verdict = judge_frames(framing, rest, true);
  if (verdict != Verdict::Yes) return verdict;
  const FrameHeader header = read_frame_header(framing, rest);
  const size_t size = header.size + header.payload_size;
  // A wrong framing can make the start of a long message look right, but seldom all of it.
  if (size > rest.size()) return Verdict::Maybe;
  if (header.payload_size == 0 && framing != Framing::Grpc) return Verdict::No;
  const bool alone = size == rest.size();
  if (alone && message_evidence(rest.substr(header.size)) < kLeastEvidenceAlone)
    return Verdict::Maybe;
  if (clue.link.from_start[clue.side]) return Verdict::Yes;
  // In the middle of a connection this may be the inside of an HTTP/2 frame.
  if (framing == Framing::Grpc) return Verdict::Maybe;
  const bool has_next = !alone && read_frame_header(framing, rest.substr(size)).payload_size > 0;
  const bool is_last_chance = clue.is_last_call && framing != Framing::Delimited;
  return has_next || is_last_chance ? Verdict::Yes : Verdict::Maybe;
}

std::pair<Verdict, Framing> choose_bare_framing(const Clue& clue) {
  Verdict best = Verdict::No;
  for (const Framing framing : {Framing::Be32, Framing::Grpc, Framing::Le32, Framing::Delimited}) {
    const Verdict verdict = judge_bare(clue, framing);
    if (verdict == Verdict::Yes) return {verdict, framing};
    if (verdict == Verdict::Maybe) best = verdict;
  }
  return {best, Framing::None};
}

}  // namespace

const ProtocolRow kBareRow{[](const Clue& clue) { return choose_bare_framing(clue).first; },
                           [](const Clue& clue) -> std::unique_ptr<Protocol> {
                             return std::make_unique<Bare>(clue.link,
                                                           choose_bare_framing(clue).second);
                           }};

}  // namespace pbdump::capture
