#include "commands/command.h"

#include <fmt/core.h>

#include <array>

#include "pbdump/base/strings.h"
#include "session/common_flags.h"

namespace pbdump::app {

const Command& dump_command();
const Command& explain_command();
const Command& encode_command();
const Command& convert_command();
const Command& edit_command();
const Command& varint_command();
const Command& infer_command();
const Command& diff_command();
const Command& stats_command();
const Command& view_command();
const Command& scan_command();
const Command& schema_command();
const Command& formats_command();

namespace {

std::string format_examples(const Command& command) {
  std::string text = "\nExamples:\n";
  for (const std::string_view example : split(command.examples, '\n'))
    text += fmt::format("  {}\n", example);
  return text;
}

}  // namespace

std::span<const Command* const> commands() {
  static const std::array kCommands{
      &dump_command(),    &explain_command(), &view_command(),   &encode_command(),
      &convert_command(), &edit_command(),    &varint_command(), &infer_command(),
      &diff_command(),    &stats_command(),   &scan_command(),   &schema_command(),
      &formats_command(),
  };
  return kCommands;
}

const Command* find_command(std::string_view name) {
  for (const Command* const command : commands()) {
    if (command->name == name) return command;
  }
  return nullptr;
}

Flags flags_of(const Command& command, Options& options) {
  Flags flags;
  add_help_flags(flags, options);
  command.define(flags, options);
  return flags;
}

std::string help_of(const Command& command, bool is_implied) {
  Options unused;
  const Flags flags = flags_of(command, unused);
  if (is_implied) return overview() + format_flags(flags, "Options of dump");
  return fmt::format("{}.\n\nUsage: pbdump {} [OPTIONS] {}\n{}{}", command.summary, command.name,
                     command.arguments, format_flags(flags, "Options"), format_examples(command));
}

std::string overview() {
  std::string text =
      "Show what is in Protocol Buffers bytes: a file, pasted hex, a log, a capture and more.\n\n"
      "Usage: pbdump [COMMAND] [OPTIONS] [FILE...]\n\n"
      "Commands (each has its own --help; dump is the default):\n";
  for (const Command* const command : commands())
    text += fmt::format("  {:9}{}\n", command->name, command->summary);
  return text + format_examples(*commands().front());
}

}  // namespace pbdump::app
