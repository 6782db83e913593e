#pragma once

#include <array>
#include <optional>

#include "pbdump/detect/layout_fit.h"
#include "pbdump/input/network/payloads.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/boundary_search.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump::capture {

/// A search looks no further along a chain of frames.
constexpr size_t kMostFramesJudged = 8;

/// Cuts frames out of bytes that arrive in pieces, and finds the next whole one after a gap.
/// A subclass says what a frame is.
class Cutter {
 public:
  Cutter(const Cutter&) = delete;
  Cutter& operator=(const Cutter&) = delete;
  virtual ~Cutter() = default;

  void feed(Bytes bytes);
  void gap(uint64_t size);
  /// Reports a frame that is begun and not whole.
  void end();
  /// Tells the summary of bytes that were searched in vain, where no gap explains them.
  void count_unread();

  bool in_step() const { return in_step_; }
  /// Gives up the bytes of a frame that is begun.
  std::string take_rest();

 protected:
  /// `in_step` is whether the first byte starts a frame. `a_frame` is a literal: "a message".
  Cutter(Context& context, bool in_step, std::string_view a_frame)
      : context_(context),
        a_frame_(a_frame),
        in_step_(in_step),
        buffer_(context),
        search_(context),
        seeks_first_(!in_step) {}

  virtual FrameHeader read_header(Bytes bytes) = 0;
  /// Whether frames start here. Chance gives less evidence at the start of a piece.
  virtual Verdict judge(Bytes bytes, bool starts_piece) = 0;
  /// Gets the frame with its header. False if it shows that the bytes are not in step.
  virtual bool frame(const FrameHeader& header, Bytes whole) = 0;
  /// A frame that was begun cannot be shown.
  virtual void lost(const std::string& why) = 0;
  /// Frames may have been passed over, so what they would have changed is unknown.
  virtual void forget() {}

  /// Whether the frame in hand was found by search.
  bool is_on_trial() const { return on_trial_; }
  /// The payload so far of a frame that is not whole.
  Bytes begun_payload() const { return begun_ ? buffer_.bytes().substr(begun_->size) : Bytes(); }
  /// Has the places judged again that a search has left open.
  void look_again();
  /// Gives the frame that is begun up as one that never was.
  void disown_begun();

 private:
  /// Returns the bytes of the search from the boundary on.
  std::string get_in_step(size_t boundary);
  /// These return false when the bytes turn out not to be in step.
  bool feed_in_step(Bytes& bytes);
  bool begin_frame(Bytes& bytes);
  bool end_frame(const FrameHeader& header, Bytes whole);

  Context& context_;
  std::string_view a_frame_;
  bool in_step_;
  bool on_trial_ = false;
  Buffer buffer_;
  std::optional<FrameHeader> begun_;  ///< Of the frame in the buffer, once its header is whole.
  BoundarySearch search_;
  uint64_t to_skip_ = 0;
  bool is_adrift_ = false;  ///< The latest bytes are in no frame that was found.
  bool seeks_first_;        ///< There has been no frame and no gap.
  uint64_t before_first_ = 0;
};

/// One direction of a protocol that is made of frames, and that has no requests and responses.
class FramedSide : public Cutter {
 public:
  void data(Bytes bytes) { feed(bytes); }
  void finish();

 protected:
  /// `a_frame` is a literal: "an MQTT packet".
  FramedSide(Link& link, Side side, Carrier protocol, bool in_step, std::string_view a_frame)
      : Cutter(link.context, in_step, a_frame), link_(link), side_(side), protocol_(protocol) {}

  void lost(const std::string& why) override;
  virtual Sighting sighting();

  Link& link_;
  const Side side_;

 private:
  Carrier protocol_;
};

/// The evidence at which frames are believed to start at a place, in bits.
constexpr int bits_for_boundary(bool starts_piece) { return starts_piece ? 20 : 32; }

/// Two of them, as a protocol.
template <class OneSide>
class BothSides : public Protocol {
 public:
  /// `Shared` is what the sides know together. Its first member is the link.
  explicit BothSides(typename OneSide::Shared shared, std::array<bool, 2> in_step)
      : shared_(std::move(shared)),
        sides_{{{shared_, 0, in_step[0]}, {shared_, 1, in_step[1]}}},
        weight_(shared_.link.context.state_bytes, sizeof(*this)) {}

  void data(Side side, Bytes bytes) override { sides_[side].data(bytes); }
  void gap(Side side, uint64_t size) override { sides_[side].gap(size); }
  void end(std::string_view /*why*/) override {
    for (OneSide& side : sides_) side.finish();
  }

 protected:
  typename OneSide::Shared shared_;
  std::array<OneSide, 2> sides_;

 private:
  Weight weight_;
};

}  // namespace pbdump::capture
