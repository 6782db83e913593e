#pragma once

#include <string>
#include <vector>

namespace pbdump::app {

/// Runs what the words after the program's name ask for, and returns the exit status.
int invoke(std::vector<std::string> words);

}  // namespace pbdump::app
