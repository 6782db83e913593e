#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/input/protocol/framed_side.h"
#include "pbdump/input/protocol/http/http2_frame.h"
#include "pbdump/input/protocol/learned/headed_messages.h"
#include "pbdump/input/protocol/learned/learner.h"
#include "pbdump/input/protocol/learned/lookalike.h"
#include "pbdump/input/protocol/protocols.h"

namespace pbdump::capture {
namespace {

/// To try every layout is slow, so a stream that shows none this early is left alone.
constexpr uint64_t kMostStudied = uint64_t{256} << 10;

/// With fewer frames, a byte of the header that has not changed yet says nothing.
constexpr uint64_t kFewestForMagic = 4;

class LearnedSide final : public FramedSide {
 public:
  struct Shared {
    Link& link;
    Layouts layouts;
    Side teacher;  ///< The side from which they were learned.
    std::unique_ptr<HeadedTraffic> traffic;
  };

  LearnedSide(Shared& shared, Side side, bool in_step)
      : FramedSide(shared.link, side, Carrier::Tcp, in_step, "a message"),
        traffic_(*shared.traffic),
        layouts_(shared.layouts),
        is_proven_(side == shared.teacher),
        may_be_at_start_(shared.link.from_start[side]) {}

  void data(Bytes bytes) {
    received_ += bytes.size();
    is_due_ = pace_.is_due(received_);
    FramedSide::data(bytes);
  }

 private:
  FrameHeader read_header(Bytes bytes) override { return read_and_narrow(layouts_, bytes); }

  void forget() override { may_be_at_start_ = false; }

  Verdict judge(Bytes bytes, bool starts_piece) override {
    const bool is_at_start = may_be_at_start_ && bytes.size() == received_;
    const Verdict verdict = judge_known(bytes, starts_piece, is_at_start);
    if (verdict == Verdict::Yes || is_proven_ || !starts_piece) return verdict;
    if (received_ - bytes.size() > kMostStudied) return verdict;
    if (!is_due_) return Verdict::Maybe;
    // Answers may have another header than requests have.
    Lesson lesson =
        learn_from_stream(bytes, is_at_start ? Start::OfStream : Start::OfPiece, Extent::Open);
    if (lesson.verdict == Verdict::Yes) layouts_ = std::move(lesson.layouts);
    return lesson.verdict == Verdict::No ? verdict : lesson.verdict;
  }

  Verdict judge_known(Bytes bytes, bool starts_piece, bool is_at_start) const {
    const bool has_magic = starts_as_before(bytes);
    if (!has_magic && !starts_piece) return Verdict::No;
    // The others are narrower, and would fit too many places.
    const Layout& layout = layouts_[0];
    const FrameHeader first = layout.read(bytes);
    // Zeros are common, and would lean on the real frames after them.
    if (first.status == wire::Status::Ok && first.payload_size == 0 && !is_at_start)
      return Verdict::No;
    const Chain chain = follow(layout, bytes);
    if (chain.is_refuted) return Verdict::No;
    if (is_at_start && is_proven_ && chain.messages > 0) return Verdict::Yes;
    // With nothing to know a header by, it takes more of them.
    const bool is_known = frames_ >= kFewestForMagic ? has_magic : starts_piece && chain.fills;
    const size_t needed = starts_piece ? 2 : 3;
    const bool stands = chain.messages >= needed + chain.others || (is_known && chain.others == 0);
    if (stands && chain.bits >= (is_at_start ? 1 : bits_for_boundary(starts_piece)))
      return Verdict::Yes;
    return chain.messages + chain.others < kMostFramesJudged ? Verdict::Maybe : Verdict::No;
  }

  /// Whether the bytes of the header that have never changed are there.
  bool starts_as_before(Bytes bytes) const {
    if (frames_ < kFewestForMagic) return true;
    for (size_t at = 0; at < std::min(bytes.size(), first_header_.size()); ++at) {
      if (!varies_[at] && !layouts_[0].is_length_byte(at) && bytes[at] != first_header_[at])
        return false;
    }
    return true;
  }

  bool frame(const FrameHeader& header, Bytes whole) override {
    // So many strange frames in a row mean that the boundaries are wrong.
    constexpr int kMostStrangers = 3;
    const bool is_strange =
        !starts_as_before(whole) && bits_of_payload(whole.substr(header.size)) < 0;
    strangers_ = is_strange ? strangers_ + 1 : 0;
    if (strangers_ > kMostStrangers) {
      strangers_ = 0;
      return false;
    }
    is_proven_ = true;
    if (frames_++ == 0) first_header_ = whole.substr(0, header.size);
    for (size_t at = 0; at < header.size && !is_strange; ++at)
      varies_[at] |= whole[at] != first_header_[at];
    traffic_.add(side_, layouts_[0], whole);
    return true;
  }

  HeadedTraffic& traffic_;
  Layouts layouts_;
  bool is_proven_;
  bool may_be_at_start_;
  uint64_t received_ = 0;
  Pace pace_;
  bool is_due_ = true;
  uint64_t frames_ = 0;
  int strangers_ = 0;
  std::string first_header_;
  std::array<bool, kLongestHomeMadeHeader> varies_{};
};

class Learned final : public BothSides<LearnedSide> {
 public:
  using BothSides::BothSides;

  void end(std::string_view why) override {
    shared_.traffic->release();
    BothSides::end(why);
  }
};

Lesson learn_from_clue(const Clue& clue) {
  if (clue.link.context.framing || clue.offset > kMostStudied) return {};
  if (!clue.is_due) return {Verdict::Maybe};
  // The inside of an HTTP/2 connection is made of such headers too.
  if (!clue.starts_side && !clue.is_last_call) {
    if (judge_http2(clue.bytes, true, false) != Verdict::No || starts_with_grpc_message(clue.bytes))
      return {Verdict::Maybe};
  }
  return learn_from_stream(clue.bytes, clue.starts_side ? Start::OfStream : Start::OfPiece,
                           clue.is_last_call ? Extent::Whole : Extent::Open);
}

std::unique_ptr<Protocol> open_learned(const Clue& clue) {
  LearnedSide::Shared shared{clue.link, learn_from_clue(clue).layouts, clue.side,
                             std::make_unique<HeadedTraffic>(clue.link, Carrier::Tcp)};
  return std::make_unique<Learned>(std::move(shared), std::array{false, false});
}

}  // namespace

std::unique_ptr<Protocol> make_learned(Link& link, Side side, Layouts layouts) {
  LearnedSide::Shared shared{link, std::move(layouts), side,
                             std::make_unique<HeadedTraffic>(link, Carrier::Tcp)};
  return std::make_unique<Learned>(std::move(shared), std::array{side == 0, side == 1});
}

constexpr ProtocolRow kLearnedRow{[](const Clue& clue) { return learn_from_clue(clue).verdict; },
                                  open_learned};

}  // namespace pbdump::capture

namespace pbdump {

extern constexpr Format kLearnedFormat{
    .name = "tcp-learned",
    .kind = FormatKind::Protocol,
    .summary = "Messages on bare TCP, behind a home-made header",
    .stream = &capture::kLearnedRow,
};

}  // namespace pbdump
