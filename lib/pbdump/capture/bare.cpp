#include <array>
#include <utility>

#include "pbdump/capture/payloads.h"
#include "pbdump/capture/protocols.h"
#include "pbdump/capture/splitter.h"
#include "pbdump/format/compression/compression.h"
#include "pbdump/message/likeness.h"

namespace pbdump::capture {
namespace {

Sighting bare_sighting(Link& link, Side side) {
  Sighting seen = link.sighting(side);
  seen.direction = Direction::Unknown;
  return seen;
}

class BareSide : private Splitter::Listener {
 public:
  BareSide(Link& link, Side side, Framing framing, bool in_step)
      : splitter(link.context, framing, in_step, *this), link_(link), side_(side) {}

  Splitter splitter;

 private:
  void frame(uint8_t flags, Bytes payload) override {
    constexpr std::string_view kNoun = "length-prefixed record";
    Decompressed content;
    if (flags == Frame::kCompressed) {
      content = decompress(payload, nullptr, link_.context.limits);
      payload = content.bytes;
    }
    if (flags > Frame::kCompressed || !content.error.empty())
      return link_.context.tally.skip(kNoun, " without protobuf");
    const Sighting seen = bare_sighting(link_, side_);
    // Nothing declares these to be protobuf, so a broken one has to look the part.
    if (is_message(payload) || (message_evidence(payload) >= kClearEvidence && link_.has_protobuf))
      return link_.emit({payload, {}, {&seen}});
    link_.context.payloads->add(link_, {payload, {}, {&seen}}, kNoun,
                                link_.context.framing ? Claim::Protobuf : Claim::None);
  }

  void lost(const std::string& why) override { link_.lose(bare_sighting(link_, side_), why); }

  Link& link_;
  Side side_;
};

class Bare : public Protocol {
 public:
  Bare(Link& link, Framing framing, std::array<bool, 2> in_step)
      : sides_{{{link, 0, framing, in_step[0]}, {link, 1, framing, in_step[1]}}},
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

/// For a framing with no length: all that a side sends is read at the end, as a file would be.
class Enveloped : public Protocol {
 public:
  Enveloped(Link& link, Framing framing)
      : link_(link),
        framing_(framing),
        is_intact_(link.from_start),
        sent_{Buffer(link.context), Buffer(link.context)} {}

  void data(Side side, Bytes bytes) override {
    if (sent_[side].size() + bytes.size() > link_.context.limits.max_size) gap(side, bytes.size());
    if (is_intact_[side]) sent_[side].append(bytes);
  }

  void gap(Side side, uint64_t /*size*/) override {
    sent_[side].take();
    if (std::exchange(is_intact_[side], false))
      link_.lose(bare_sighting(link_, side), "the stream cannot be held whole");
  }

  void end(std::string_view /*why*/) override {
    for (const Side side : {Side{0}, Side{1}}) {
      const std::string bytes = sent_[side].take();
      const Sighting seen = bare_sighting(link_, side);
      if (!bytes.empty()) link_.context.payloads->add_as(link_, {bytes, {}, {&seen}}, framing_);
    }
  }

 private:
  Link& link_;
  Framing framing_;
  std::array<bool, 2> is_intact_;
  std::array<Buffer, 2> sent_;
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
  if (clue.starts_side) return Verdict::Yes;
  // Further on, this may be the end of a longer header, or the inside of an HTTP/2 frame.
  const bool has_start = clue.link.from_start[clue.side];
  if (framing == Framing::Grpc && !has_start) return Verdict::Maybe;
  const Bytes after = rest.substr(size);
  const FrameHeader next = read_frame_header(framing, after);
  bool has_next = !alone && next.payload_size > 0;
  bool is_last_chance = clue.is_last_call;
  if (framing == Framing::Delimited) {
    // Every nested message has such a length before it, and a tag after it that reads as another.
    has_next &= next.size + next.payload_size <= after.size();
    is_last_chance &= has_start && alone;
  }
  return has_next || is_last_chance ? Verdict::Yes : Verdict::Maybe;
}

/// What the user named needs no evidence, but a protocol that announces itself goes first.
Verdict judge_named(const Clue& clue, Framing framing) {
  Verdict verdict = Verdict::No;
  if (clue.starts_side && !has_length(framing)) {
    verdict = Verdict::Yes;
  } else if (clue.starts_side) {
    const FrameHeader header = read_frame_header(framing, clue.bytes);
    if (header.status == wire::Status::NeedMore) return Verdict::Maybe;
    if (header.status == wire::Status::Ok && header.payload_size <= kLargestSought)
      verdict = Verdict::Yes;
  } else if (has_length(framing)) {
    verdict = judge_frames(framing, clue.bytes, true);
  }
  return verdict == Verdict::Yes && clue.has_rival && !clue.is_last_call ? Verdict::Maybe : verdict;
}

std::pair<Verdict, Framing> choose_bare_framing(const Clue& clue) {
  if (const std::optional<Framing> named = clue.link.context.framing)
    return {judge_named(clue, *named), *named};
  Verdict best = Verdict::No;
  for (const Framing framing : {Framing::Be32, Framing::Grpc, Framing::Le32, Framing::Delimited}) {
    const Verdict verdict = judge_bare(clue, framing);
    if (verdict == Verdict::Yes) return {verdict, framing};
    if (verdict == Verdict::Maybe) best = verdict;
  }
  return {best, Framing::None};
}

std::unique_ptr<Protocol> open_bare(const Clue& clue) {
  Link& link = clue.link;
  const Framing framing = choose_bare_framing(clue).second;
  if (!has_length(framing)) return std::make_unique<Enveloped>(link, framing);
  const bool is_sure = link.context.framing && clue.starts_side;
  return std::make_unique<Bare>(link, framing,
                                is_sure ? link.from_start : std::array{false, false});
}

}  // namespace

const ProtocolRow kBareRow{[](const Clue& clue) { return choose_bare_framing(clue).first; },
                           open_bare};

}  // namespace pbdump::capture
