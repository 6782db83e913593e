#pragma once

#include <memory>
#include <span>

#include "options.h"

namespace CLI {
class App;
}

namespace pbdump::app {

struct Command {
  std::string_view name;
  std::string_view arguments;
  std::string_view summary;
  std::string_view examples;
  void (*define)(CLI::App& parser, Options& options);
};

std::span<const Command> commands();

/// Only the command in use gets a parser, which keeps start-up short.
std::shared_ptr<CLI::App> make_parser(const Command& command, Options& options);

/// Returns the command to run, or null after printing help or the version. Throws UsageError.
const Command* parse_command_line(std::vector<std::string> arguments, Options& options);

/// What pbdump is, its commands, and first examples.
std::string overview();

}  // namespace pbdump::app
