#pragma once

#include <cstddef>
#include <functional>

namespace pbdump::viewer {

/// Thrown out of long work that the user has given up on.
struct Interrupted {};

/// Long work counts its steps here, so that it can be stopped.
class Patience {
 public:
  void spend(size_t steps = 1) {
    constexpr size_t kStepsPerCheck = 2048;
    steps_ += steps;
    if (steps_ < kStepsPerCheck) return;
    steps_ = 0;
    if (check) check();
  }

  /// It may throw Interrupted.
  std::function<void()> check;

 private:
  size_t steps_ = 0;
};

}  // namespace pbdump::viewer
