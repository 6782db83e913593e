#pragma once

#include <algorithm>
#include <cstdint>

namespace pbdump {

/// Spaces out the turns of a slow judge, so that small pieces cost no more than large ones.
class Pace {
 public:
  /// Whether the bytes have grown by a quarter since the last turn.
  bool is_due(uint64_t received) {
    if (received < next_) return false;
    next_ = received + std::max<uint64_t>(received / 4, kLeastStep);
    return true;
  }

 private:
  static constexpr uint64_t kLeastStep = 8;

  uint64_t next_ = 0;
};

}  // namespace pbdump
