#pragma once

#include "pbdump/capture/boundary_search.h"
#include "pbdump/format/framing/framing.h"

namespace pbdump::capture {

/// Cuts length-prefixed messages out of bytes that arrive in pieces, and finds the next whole
/// message after a gap.
class Splitter {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void frame(uint8_t flags, Bytes payload) = 0;
    /// A message that was begun cannot be shown.
    virtual void lost(const std::string& why) = 0;
  };

  /// `in_step` is whether the first byte starts a frame.
  Splitter(Context& context, Framing framing, bool in_step, Listener& listener)
      : context_(context),
        framing_(framing),
        in_step_(in_step),
        listener_(listener),
        buffer_(context),
        search_(context) {}

  void feed(Bytes bytes);
  void gap(uint64_t size);
  /// Reports a message that is begun and not whole.
  void end();

  bool in_step() const { return in_step_; }
  /// Gives up the bytes of a message that is begun.
  std::string take_rest() { return in_step_ ? buffer_.take() : search_.take(); }

 private:
  /// These return false when the bytes turn out not to be in step.
  bool feed_in_step(Bytes& bytes);
  bool begin_frame(const FrameHeader& header);

  Context& context_;
  Framing framing_;
  bool in_step_;
  bool on_trial_ = false;  ///< The boundary was found by search, and its message is not whole yet.
  Listener& listener_;
  Buffer buffer_;
  BoundarySearch search_;
  uint64_t to_skip_ = 0;
};

/// Whether frames of valid messages start here. Chance gives less evidence at the start of a piece.
Verdict judge_frames(Framing framing, Bytes bytes, bool starts_piece);

/// Whether a payload is JSON, which some services send as application/grpc.
bool is_json_payload(Bytes payload);

}  // namespace pbdump::capture
