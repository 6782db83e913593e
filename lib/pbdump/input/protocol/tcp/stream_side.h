#pragma once

#include "pbdump/base/pace.h"
#include "pbdump/input/network/carved_side.h"
#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {

/// To try every layout is slow, so a stream that shows none this early is tried for the named ones.
constexpr uint64_t kMostStudied = uint64_t{256} << 10;

/// Some bytes of a stream, from the start of a piece.
struct StreamSample {
  Bytes bytes;
  bool starts_side = false;
  bool is_last_call = false;
  bool may_learn = false;
};

/// Yes comes with the layout by which they are frames.
std::pair<Verdict, Layout> find_layout(const StreamSample& sample, Context& context);

/// One direction of a connection that is only frames. It finds where they end, and their series
/// settles what is in them.
class StreamSide final : public FramedSide {
 public:
  struct Shared {
    Link& link;
    Layout layout;
    Side teacher;  ///< The side from which it was learned.
  };

  StreamSide(Shared& shared, Side side, bool in_step);

  void data(Bytes bytes);
  void gap(uint64_t size);
  void finish();

 private:
  FrameHeader read_header(Bytes bytes) override;
  Verdict judge(Bytes bytes, bool starts_piece) override;
  bool frame(const FrameHeader& header, Bytes whole) override;
  void forget() override;

  bool is_guessed() const { return !link_.context.framing; }
  bool is_surprising(const FrameHeader& header, Bytes bytes) const;
  bool may_widen(Bytes bytes) const;
  bool revise(Bytes bytes);
  bool is_misfit(const FrameHeader& header, Bytes bytes) const;
  void note_frame(Bytes whole);
  void carve_unframed(bool is_last);
  void stop_doubting();
  bool starts_as_before(Bytes header) const;

  Layout layout_;
  Side teacher_;
  bool is_proven_;
  bool may_be_at_start_;
  uint64_t received_ = 0;
  Pace pace_;
  bool is_due_ = true;

  /// The latest frames, with which the next is judged if it does not fit.
  Buffer recent_;
  uint64_t longest_ = 0;
  int revisions_ = 0;
  bool is_in_doubt_ = false;  ///< Of the header that waits for more bytes.
  bool is_last_call_ = false;

  /// What has come since the last frame, from `framed_` on. What no frame takes is carved.
  Buffer unframed_;
  size_t framed_ = 0;
  CarvedSide carved_;
  bool has_given_way_ = false;

  /// The bytes of the header that never change show when the frames are out of step.
  uint64_t frames_ = 0;
  int strangers_ = 0;
  std::string first_header_;
  uint64_t varying_ = 0;  ///< A bit for each byte.
};

}  // namespace pbdump::capture
