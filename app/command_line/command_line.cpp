#include "command_line.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "pbdump/text/strings.h"

namespace pbdump::app {
namespace {

/// Two columns, with no types or defaults but those that the options spell out.
std::string format_help(const CLI::App& parser, const Command& command) {
  constexpr size_t kColumn = 26;
  const bool implied = command.name == "dump";
  std::string help = implied ? overview()
                             : fmt::format("{}.\n\nUsage: pbdump {} [OPTIONS] {}\n",
                                           command.summary, command.name, command.arguments);
  for (const std::string& group : parser.get_groups()) {
    std::string lines;
    for (const CLI::Option* option : parser.get_options()) {
      if (option->get_group() != group || !option->nonpositional()) continue;
      std::string left =
          (option->get_snames().empty() ? "    " : "-" + option->get_snames()[0] + ", ") + "--" +
          option->get_lnames()[0];
      if (option->get_expected_min() > 0) left += " " + option->get_type_name();
      lines += fmt::format("  {:{}}{}{}\n", left, kColumn,
                           left.size() < kColumn ? "" : "\n" + std::string(kColumn + 2, ' '),
                           option->get_description());
    }
    if (!lines.empty())
      help += fmt::format("\n{}:\n{}", implied && group == "Options" ? "Options of dump" : group,
                          lines);
  }
  if (implied) return help;
  help += "\nExamples:\n";
  for (const std::string_view example : split(command.examples, '\n'))
    help += fmt::format("  {}\n", example);
  return help;
}

}  // namespace

std::string overview() {
  std::string text =
      "Show what is in Protocol Buffers bytes: a file, pasted hex or base64, or a capture.\n\n"
      "Usage: pbdump [COMMAND] [OPTIONS] [FILE...]\n\nCommands (each has its own --help; dump is "
      "the default):\n";
  for (const Command& command : commands())
    text += fmt::format("  {:9}{}\n", command.name, command.summary);
  text += "\nExamples:\n";
  for (const std::string_view example : split(commands()[0].examples, '\n'))
    text += fmt::format("  {}\n", example);
  return text;
}

std::shared_ptr<CLI::App> make_parser(const Command& command, Options& options) {
  auto parser = std::make_shared<CLI::App>();
  parser->set_help_flag("-h,--help", "Show this help");
  parser->set_version_flag("--version", "pbdump " PBDUMP_VERSION)->description("Show the version");
  parser->formatter_fn([&command](const CLI::App* app, const std::string&, CLI::AppFormatMode) {
    return format_help(*app, command);
  });
  parser->option_defaults()->take_last();
  parser->add_option("arguments", options.arguments)->take_all();
  parser->allow_extras();
  command.define(*parser, options);
  return parser;
}

const Command* parse_command_line(std::vector<std::string> arguments, Options& options) {
  const auto find_command = [](const std::string& name) {
    return std::find_if(commands().begin(), commands().end(),
                        [&](const Command& command) { return command.name == name; });
  };
  if (!arguments.empty() && arguments[0] == "help") {
    arguments.erase(arguments.begin());
    arguments.emplace_back("--help");
  }
  auto command = arguments.empty() ? commands().end() : find_command(arguments[0]);
  const bool named = command != commands().end();
  if (!named) command = commands().begin();
  const std::shared_ptr<CLI::App> parser = make_parser(*command, options);
  try {
    parser->parse(std::vector<std::string>(arguments.rbegin(), arguments.rend() - (named ? 1 : 0)));
  } catch (const CLI::Success& request) {
    parser->exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  // Options may come before the command, unless a file has the command's name.
  if (!named && !options.arguments.empty() &&
      find_command(options.arguments[0]) != commands().end() &&
      !CLI::ExistingFile(options.arguments[0]).empty()) {
    const auto word = std::find(arguments.begin(), arguments.end(), options.arguments[0]);
    std::rotate(arguments.begin(), word, word + 1);
    return parse_command_line(arguments, options = {});
  }
  for (const std::string& extra : parser->remaining()) {
    if (extra == "--") continue;
    std::vector<std::string> flags;
    for (const CLI::Option* option : parser->get_options()) flags.push_back(option->get_name());
    const std::string hint = did_you_mean(extra.substr(0, extra.find('=')), flags);
    throw UsageError(
        fmt::format("{} has no option {}{}", command->name, extra,
                    hint.empty() ? fmt::format("; see pbdump {} --help", command->name) : hint));
  }
  return &*command;
}

}  // namespace pbdump::app
