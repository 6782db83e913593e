#include <utility>

#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/http/http2_frame.h"
#include "pbdump/input/protocol/protocols.h"
#include "pbdump/input/protocol/splitter.h"
#include "pbdump/input/protocol/tcp/stream_side.h"

/// Messages on TCP with nothing around them but a framing: a named one, or one that is learned.
namespace pbdump::capture {
namespace {

/// For a framing with no length: all that a side sends is read at the end, as a file would be.
class Enveloped : public Protocol {
 public:
  explicit Enveloped(Link& link)
      : link_(link),
        is_intact_(link.from_start),
        sent_{Buffer(link.context), Buffer(link.context)} {}

  void data(Side side, Bytes bytes) override {
    if (sent_[side].size() + bytes.size() > link_.context.limits.max_size) gap(side, bytes.size());
    if (is_intact_[side]) sent_[side].append(bytes);
  }

  void gap(Side side, uint64_t /*size*/) override {
    sent_[side].take();
    if (std::exchange(is_intact_[side], false))
      link_.lose(sighting(side), "the stream cannot be held whole");
  }

  void end(std::string_view /*why*/) override {
    for (const Side side : {Side{0}, Side{1}}) {
      const std::string bytes = sent_[side].take();
      const Sighting seen = sighting(side);
      if (!bytes.empty()) read_as_named(link_, {bytes, {}, {&seen}});
    }
  }

 private:
  Sighting sighting(Side side) {
    Sighting seen = link_.sighting(side);
    seen.direction = Direction::Unknown;
    return seen;
  }

  Link& link_;
  std::array<bool, 2> is_intact_;
  std::array<Buffer, 2> sent_;
};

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
    verdict = judge_frames(layout_of(framing), clue.bytes, true);
  }
  return verdict == Verdict::Yes && clue.has_rival && !clue.is_last_call ? Verdict::Maybe : verdict;
}

std::pair<Verdict, Layout> judge_stream(const Clue& clue) {
  if (const std::optional<Framing> named = clue.link.context.framing)
    return {judge_named(clue, *named), layout_of(*named)};
  // The inside of an HTTP/2 connection is made of such headers too.
  if (!clue.starts_side && !clue.is_last_call) {
    const bool may_be_call =
        !clue.link.from_start[clue.side] && judge_grpc(clue.bytes, true) != Verdict::No;
    if (may_be_call || judge_http2(clue.bytes, true, false) != Verdict::No)
      return {Verdict::Maybe, {}};
  }
  const bool is_studied = clue.offset <= kMostStudied;
  const auto found =
      find_layout({clue.bytes, clue.starts_side, clue.is_last_call, is_studied && clue.is_due},
                  clue.link.context);
  return found.first == Verdict::No && is_studied && !clue.is_due
             ? std::pair(Verdict::Maybe, Layout{})
             : found;
}

std::unique_ptr<Protocol> open_stream(const Clue& clue) {
  Link& link = clue.link;
  const Layout layout = judge_stream(clue).second;
  if (layout.length == Layout::Length::None) return std::make_unique<Enveloped>(link);
  std::array in_step{false, false};
  in_step[clue.side] = clue.starts_side;
  if (link.context.framing && clue.starts_side) in_step = link.from_start;
  return std::make_unique<BothSides<StreamSide>>(StreamSide::Shared{link, layout, clue.side},
                                                 in_step);
}

}  // namespace

extern constexpr Format kTcpFormat{
    .name = "tcp",
    .kind = FormatKind::Protocol,
    .summary = "Messages on bare TCP, in any framing or behind a home-made header",
    .judge_stream = [](const Clue& clue) { return judge_stream(clue).first; },
    .open_stream = open_stream,
};

}  // namespace pbdump::capture
