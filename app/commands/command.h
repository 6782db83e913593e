#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "command_line/flags.h"
#include "session/session.h"

namespace pbdump::app {

/// A command is one file that defines one of these, and a row in command.cpp.
struct Command {
  std::string_view name;
  std::string_view arguments;
  std::string_view summary;
  std::string_view examples;
  void (*define)(Flags& flags, Options& options);
  /// Returns the exit status, and throws UsageError.
  int (*run)(Session& session);
  /// Its output holds all of its input, so -o may name that.
  bool works_in_place = false;
  /// If a file has this name, it is dumped instead, so that scripts which name it keep working.
  bool yields_to_file = false;
};

/// The first is the default.
std::span<const Command* const> commands();
const Command* find_command(std::string_view name);

/// The command's options, which store into `options`.
Flags flags_of(const Command& command, Options& options);
/// Where no command was named, it starts with the overview.
std::string help_of(const Command& command, bool is_implied = false);
/// What pbdump is, its commands, and first examples.
std::string overview();

}  // namespace pbdump::app
