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

}  // namespace

std::unique_ptr<Protocol> make_bare(Link& link, Framing framing) {
  return std::make_unique<Bare>(link, framing);
}

}  // namespace pbdump::capture
