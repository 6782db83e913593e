#include <array>
#include <utility>

#include "pbdump/detect/likeness.h"
#include "pbdump/input/bare_message.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/learned/lookalike.h"
#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/protocol/splitter.h"

namespace pbdump::capture {
namespace {

Sighting bare_sighting(Link& link, Side side) {
  Sighting seen = link.sighting(side);
  seen.direction = Direction::Unknown;
  return seen;
}

/// Whether the bytes are still too few to tell frames from the rest of a message.
bool may_be_more_fields(Bytes bytes) {
  constexpr size_t kEnoughToTell = 1024;
  return bytes.size() < kEnoughToTell && !is_beyond_repair(wire::scan(bytes).error);
}

class BareSide final : private Splitter::Listener, private Splitter {
 public:
  BareSide(Link& link, Side side, Framing framing, bool in_step)
      : Splitter(link.context, framing, in_step, *this), link_(link), side_(side) {}

  void data(Bytes bytes) {
    if (successor_) return successor_->data(side_, bytes);
    received_ += bytes.size();
    feed(bytes);
  }

  void lack(uint64_t size) {
    settle();
    if (successor_) return successor_->gap(side_, size);
    gap(size);
  }

  void finish(std::string_view why) {
    settle();
    // Only a guess says that a frame began there, and its bytes say otherwise.
    const Bytes begun = begun_payload();
    if (is_guessed() && !is_compressed_payload(begun) && is_beyond_repair(wire::scan(begun).error))
      disown_begun();
    count_unread();
    end();
    if (successor_) successor_->end(why);
  }

 private:
  bool is_guessed() const { return !link_.context.framing; }

  /// Decides on a header that waits for more bytes, since none will come.
  void settle() {
    if (!std::exchange(is_in_doubt_, false)) return;
    extent_ = Extent::Whole;
    feed(take_rest());
    extent_ = Extent::Open;
  }

  FrameHeader read_header(Bytes bytes) override {
    Lesson lesson;
    if (is_guessed()) lesson = unmask_lookalike(framing_, bytes, extent_);
    is_in_doubt_ = lesson.verdict == Verdict::Maybe;
    if (is_in_doubt_) return {wire::Status::NeedMore};
    if (lesson.verdict == Verdict::No) return Splitter::read_header(bytes);
    successor_ = make_learned(link_, side_, std::move(lesson.layouts));
    return {wire::Status::Ok, bytes.size()};
  }

  Verdict judge(Bytes bytes, bool starts_piece) override {
    const Verdict verdict = Splitter::judge(bytes, starts_piece);
    const bool is_at_start = link_.from_start[side_] && bytes.size() == received_;
    if (verdict != Verdict::Yes || is_at_start) return verdict;
    const FrameHeader header = Splitter::read_header(bytes);
    const uint64_t size = header.size + header.payload_size;
    // The zeros inside another header make a long length of whatever follows them.
    if (size > bytes.size()) return starts_piece ? Verdict::Yes : Verdict::Maybe;
    const bool may_be_nested = framing_ == Framing::Delimited && size < bytes.size() &&
                               may_be_more_fields(bytes.substr(size));
    return may_be_nested ? Verdict::Maybe : Verdict::Yes;
  }

  bool frame(const FrameHeader& header, Bytes whole) override {
    if (!successor_) return Splitter::frame(header, whole);
    successor_->data(side_, whole);
    return true;
  }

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
  uint64_t received_ = 0;
  Extent extent_ = Extent::Open;
  bool is_in_doubt_ = false;
  /// Takes over once the framing turns out to be a home-made header.
  std::unique_ptr<Protocol> successor_;
};

class Bare : public Protocol {
 public:
  Bare(Link& link, Framing framing, std::array<bool, 2> in_step)
      : sides_{{{link, 0, framing, in_step[0]}, {link, 1, framing, in_step[1]}}},
        weight_(link.context.state_bytes, sizeof(Bare)) {}

  void data(Side side, Bytes bytes) override { sides_[side].data(bytes); }
  void gap(Side side, uint64_t size) override { sides_[side].lack(size); }
  void end(std::string_view why) override {
    for (BareSide& side : sides_) side.finish(why);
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
    has_next &= clue.is_last_call || !may_be_more_fields(after);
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

constexpr ProtocolRow kBareRow{[](const Clue& clue) { return choose_bare_framing(clue).first; },
                               open_bare};

}  // namespace pbdump::capture

namespace pbdump {

extern constexpr Format kBareFormat{
    .name = "tcp",
    .kind = FormatKind::Protocol,
    .summary = "Messages on bare TCP, in any framing",
    .stream = &capture::kBareRow,
};

}  // namespace pbdump
