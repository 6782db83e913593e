#pragma once

#include <string_view>

namespace pbdump::viewer {

/// From now on, a signal that ends the process first writes `leave` to the terminal and gives it
/// the modes that remember_modes() found. The earlier handlers then run.
void arm_rescue(std::string_view leave);
void remember_modes();
void disarm_rescue();

}  // namespace pbdump::viewer
