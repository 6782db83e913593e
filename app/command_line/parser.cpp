#include "command_line/parser.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <map>

#include "pbdump/base/limits.h"

namespace pbdump::app {

namespace {

/// CLI11 takes "[a,b]" for a list of two, and gives "--name=" the next word as its value. A NUL,
/// which no word can hold, keeps it from seeing either.
std::vector<std::string> guarded_in_reverse(std::span<const std::string> words) {
  std::vector<std::string> guarded(words.rbegin(), words.rend());
  for (std::string& word : guarded) {
    if (word.ends_with(']') || (word.starts_with("--") && word.ends_with('='))) word += '\0';
  }
  return guarded;
}

void unguard(std::string& word) { std::erase(word, '\0'); }

}  // namespace

Words parse_words(const Flags& flags, std::span<const std::string> words) {
  Words result;
  CLI::App parser;
  parser.set_help_flag();
  parser.allow_extras();
  parser.add_option("arguments", result.arguments)->take_all();

  struct Progress {
    const Flag* flag = nullptr;
    size_t uses = 0;
  };
  std::map<const CLI::Option*, Progress> options;
  for (const Flag& flag : flags.all()) {
    const std::string names = (flag.letter.empty() ? "--" : "-" + flag.letter + ",--") + flag.name;
    CLI::Option* const option = flag.value.empty()
                                    ? parser.add_flag(names)
                                    : parser.add_option(names)->type_name(flag.value);
    options[option->take_all()].flag = &flag;
  }

  try {
    parser.parse(guarded_in_reverse(words));
    size_t arguments_seen = 0;
    for (const CLI::Option* const option : parser.parse_order()) {
      const auto found = options.find(option);
      if (found == options.end()) {
        ++arguments_seen;
        continue;
      }
      auto& [flag, uses] = found->second;
      std::string value = option->results().at(uses++);
      unguard(value);
      if (flag->value.empty()) {
        bool on = false;
        if (!CLI::detail::lexical_cast(value, on))
          throw UsageError("--" + flag->name + " takes no value");
        value = on ? "true" : "false";
      }
      result.uses.push_back({flag, std::move(value), arguments_seen});
    }
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  result.unknown_options = parser.remaining();
  std::erase(result.unknown_options, "--");
  for (std::string& word : result.arguments) unguard(word);
  for (std::string& word : result.unknown_options) unguard(word);
  return result;
}

}  // namespace pbdump::app
