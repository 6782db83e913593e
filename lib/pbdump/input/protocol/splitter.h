#pragma once

#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {

/// Cuts out messages that have a length, in an HTTP body that declares them.
class Splitter : public Cutter {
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
      : Cutter(context, in_step, "a message"), layout_(layout_of(framing)), listener_(listener) {}

 private:
  FrameHeader read_header(Bytes bytes) override;
  Verdict judge(Bytes bytes, bool starts_piece) override;
  bool frame(const FrameHeader& header, Bytes whole) override;
  void lost(const std::string& why) override { listener_.lost(why); }

  const Layout& layout_;
  Listener& listener_;
};

/// Whether frames of valid messages start here. Chance gives less evidence at the start of a piece.
Verdict judge_frames(const Layout& layout, Bytes bytes, bool starts_piece);
inline Verdict judge_grpc(Bytes bytes, bool starts_piece) {
  return judge_frames(layout_of(Framing::Grpc), bytes, starts_piece);
}

}  // namespace pbdump::capture
