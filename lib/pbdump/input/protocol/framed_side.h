#pragma once

#include <array>

#include "pbdump/input/network/payloads.h"
#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/cutter.h"

namespace pbdump::capture {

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
