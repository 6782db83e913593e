#include "commands/invocation.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "command_line/parser.h"
#include "commands/command.h"
#include "pbdump/base/strings.h"

namespace pbdump::app {
namespace {

bool is_file(const std::string& name) {
  struct stat status {};
  return stat(name.c_str(), &status) == 0 && !S_ISDIR(status.st_mode);
}

struct Invocation {
  const Command* command = nullptr;
  const Command* yielded = nullptr;  ///< To a file of its name.
  Options options;
};

void refuse_unknown_option(const std::string& given, const Command& command, const Flags& flags) {
  std::vector<std::string> names;
  for (const Flag& flag : flags.all()) names.push_back("--" + flag.name);
  std::string hint = did_you_mean(given.substr(0, given.find('=')), names);
  if (hint.empty()) hint = fmt::format("; see pbdump {} --help", command.name);
  throw UsageError(fmt::format("{} has no option {}{}", command.name, given, hint));
}

Invocation parse(std::vector<std::string> words) {
  Invocation result;
  const Command* named = words.empty() ? nullptr : find_command(words[0]);
  if (named != nullptr && named->yields_to_file && is_file(words[0]))
    result.yielded = std::exchange(named, nullptr);
  result.command = named != nullptr ? named : commands().front();
  const Flags flags = flags_of(*result.command, result.options);
  Words parsed = parse_words(flags, std::span(words).subspan(named != nullptr ? 1 : 0));

  // Options may come before the command, unless a file has the command's name.
  const std::string first = parsed.arguments.empty() ? "" : parsed.arguments[0];
  if (named == nullptr && find_command(first) != nullptr && !is_file(first)) {
    auto word = std::find(words.begin(), words.end(), first);
    // An equal word before the command is an option's value.
    while (parse_words(flags, std::span(words.begin(), word + 1)).arguments.empty())
      word = std::find(word + 1, words.end(), first);
    std::rotate(words.begin(), word, word + 1);
    return parse(std::move(words));
  }
  for (const Words::Use& use : parsed.uses) {
    use.flag->store(use.value);
    if (use.flag->name == "data")
      result.options.data.back().arguments_before = use.arguments_before;
  }
  const bool only_asks = result.options.help || result.options.version;
  if (!parsed.unknown_options.empty() && !only_asks)
    refuse_unknown_option(parsed.unknown_options[0], *result.command, flags);
  result.options.arguments = std::move(parsed.arguments);
  return result;
}

/// Refuses an -o that would replace something that the run reads and does not write back.
void protect_inputs(const Command& command, const Options& options) {
  struct stat output {};
  if (stat(options.output.c_str(), &output) != 0 || !S_ISREG(output.st_mode)) return;
  const SchemaFiles& schema = options.read.schema;
  std::vector<std::string> names{options.read.input.keylog};
  names.insert(names.end(), schema.protos.begin(), schema.protos.end());
  names.insert(names.end(), schema.descriptor_sets.begin(), schema.descriptor_sets.end());
  if (!command.works_in_place) {
    names.insert(names.end(), options.arguments.begin(), options.arguments.end());
    names.emplace_back("/dev/stdin");
  }
  for (const std::string& name : names) {
    struct stat input {};
    if (stat(name.c_str(), &input) == 0 && input.st_dev == output.st_dev &&
        input.st_ino == output.st_ino) {
      throw UsageError("-o names the input " + options.output + ", which would be lost");
    }
  }
}

int print(const std::string& text, int status) {
  std::fputs(text.c_str(), stdout);
  return status;
}

}  // namespace

int invoke(std::vector<std::string> words) {
  const bool is_bare = words.empty();
  if (!is_bare && words[0] == "help") {
    words.erase(words.begin());
    words.emplace_back("--help");
  }
  const bool names_dump = std::ranges::count(words, commands().front()->name) > 0;
  auto [command, yielded, options] = parse(std::move(words));
  if (options.help)
    return print(help_of(*command, command == commands().front() && !names_dump), 0);
  if (options.version) return print("pbdump " PBDUMP_VERSION "\n", 0);
  const bool would_wait_for_typing = !command->arguments.empty() && options.arguments.empty() &&
                                     options.data.empty() && isatty(STDIN_FILENO) != 0;
  if (would_wait_for_typing)
    return print(command == commands().front() ? overview() : help_of(*command), is_bare ? 0 : 2);

  protect_inputs(*command, options);
  Session session(std::move(options));
  if (yielded != nullptr) {
    session.report(Severity::Note,
                   fmt::format("{0} is a file here, so it is dumped; the {0} command needs another "
                               "working directory",
                               yielded->name));
  }
  try {
    return command->run(session);
  } catch (...) {
    session.abandon();
    throw;
  }
}

}  // namespace pbdump::app
