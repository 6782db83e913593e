#pragma once

#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {

/// Cuts out messages that have one of the framings with a length.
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
      : Cutter(context, in_step, "a message"),
        framing_(framing),
        rules_(rules_of(framing)),
        listener_(listener) {}

 protected:
  FrameHeader read_header(Bytes bytes) override;
  Verdict judge(Bytes bytes, bool starts_piece) override;
  bool frame(const FrameHeader& header, Bytes whole) override;
  void lost(const std::string& why) override { listener_.lost(why); }

  const Framing framing_;

 private:
  const FramingRules& rules_;
  Listener& listener_;
};

/// Whether frames of valid messages start here. Chance gives less evidence at the start of a piece.
Verdict judge_frames(Framing framing, Bytes bytes, bool starts_piece);

/// Whether a payload is JSON, which some services send as application/grpc.
bool is_json_payload(Bytes payload);

}  // namespace pbdump::capture
