#include "pbdump/input/protocol/splitter.h"

#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump::capture {
namespace {

/// A search asks at every offset, so it goes by signatures and unpacks nothing.
class SignedBodies final : public BodyJudge {
 public:
  bool has_sign(Bytes start) override { return compression_by_signature(start) != nullptr; }
  int weigh_wrapped(Bytes body, Look /*look*/) override {
    return has_sign(body) ? kStrongEvidence : kNoMessage;
  }
};

LayoutFit fit_frames(const Layout& layout, Bytes bytes) {
  SignedBodies bodies;
  return fit_layout(
      layout, {.pieces = {&bytes, 1}, .may_go_on = true, .most_judged = kMostFramesJudged}, bodies);
}

}  // namespace

Verdict judge_frames(const Layout& layout, Bytes bytes, bool starts_piece) {
  // Every nested message has a length of one byte or a varint before it.
  const bool is_short = layout.length_size == 1;
  const FrameHeader first = read_frame_header(layout, bytes);
  if (first.status == wire::Status::NeedMore) return Verdict::Maybe;
  if (first.status == wire::Status::Invalid || first.payload_size > kLargestSought)
    return Verdict::No;
  // Zeros are common, so an empty message counts only where a piece starts.
  const bool is_grpc = layout.framing == Framing::Grpc;
  if ((is_short || first.payload_size == 0) && (!starts_piece || (!is_short && !is_grpc)))
    return Verdict::No;

  const LayoutFit fit = fit_frames(layout, bytes);
  if (fit.is_lost || fit.vote.others() > 0) return Verdict::No;
  const size_t messages = fit.vote.messages();
  const bool is_cut = fit.unfilled > 0;
  int needed = is_cut ? (messages > 0 ? kClearEvidence : kStrongEvidence) : starts_piece ? 0 : 4;
  if (layout.length_size < 4) needed += is_cut || !starts_piece ? kStrongEvidence : kClearEvidence;

  // Without a flag byte, many places inside a message read as a long one's length.
  bool convinces = fit.vote.bits() + fit.cut_bits >= needed &&
                   (messages > 0 || (is_grpc && (is_cut || fit.empties == 1)));
  if (is_short && convinces && first.size + first.payload_size < bytes.size()) {
    constexpr size_t kEnoughToTell = 1024;
    const Bytes after = bytes.substr(first.size + first.payload_size);
    convinces = after.size() >= kEnoughToTell || is_beyond_repair(wire::scan(after).error);
  }
  if (convinces) return Verdict::Yes;
  return fit.frames() < kMostFramesJudged ? Verdict::Maybe : Verdict::No;
}

FrameHeader Splitter::read_header(Bytes bytes) { return read_frame_header(layout_, bytes); }

Verdict Splitter::judge(Bytes bytes, bool starts_piece) {
  return judge_frames(layout_, bytes, starts_piece);
}

bool Splitter::frame(const FrameHeader& header, Bytes whole) {
  if (is_on_trial() && fit_frames(layout_, whole).vote.others() > 0) return false;
  listener_.frame(header.flags, whole.substr(header.size));
  return true;
}

}  // namespace pbdump::capture
