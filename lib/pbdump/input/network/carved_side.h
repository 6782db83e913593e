#pragma once

#include <vector>

#include "pbdump/input/carver.h"
#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

/// What one side sends in no known protocol or framing, on its way to the carver.
class CarvedSide {
 public:
  CarvedSide(Link& link, Side side)
      : link_(link), side_(side), bytes_(link.context), is_torn_(!link.from_start[side]) {}

  void add(Bytes piece, int64_t time);
  /// What is added next does not follow what came before.
  void cut();
  /// The same, where bytes are missing.
  void tear();
  bool has_finds() const { return has_finds_; }

 private:
  Link& link_;
  Side side_;
  Buffer bytes_;
  std::vector<Arrival> arrivals_;
  bool is_torn_;
  bool has_finds_ = false;
};

}  // namespace pbdump::capture
