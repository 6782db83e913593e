#pragma once

#include <span>
#include <string>
#include <vector>

#include "command_line/flags.h"

namespace pbdump::app {

/// A command line, cut into its parts. Nothing is stored yet.
struct Words {
  struct Use {
    const Flag* flag;
    std::string value;  ///< "true" or "false" for a switch.
    size_t arguments_before;
  };

  std::vector<Use> uses;  ///< In the order given.
  std::vector<std::string> arguments;
  std::vector<std::string> unknown_options;
};

/// Throws UsageError for an option that lacks its value.
Words parse_words(const Flags& flags, std::span<const std::string> words);

}  // namespace pbdump::app
