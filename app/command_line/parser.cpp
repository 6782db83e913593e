#include "command_line/parser.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <map>

#include "pbdump/message/limits.h"

namespace pbdump::app {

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
    parser.parse(std::vector<std::string>(words.rbegin(), words.rend()));
    for (const CLI::Option* const option : parser.parse_order()) {
      const auto found = options.find(option);
      if (found == options.end()) continue;
      auto& [flag, uses] = found->second;
      std::string value = option->results().at(uses++);
      if (flag->value.empty()) {
        bool on = false;
        if (!CLI::detail::lexical_cast(value, on))
          throw UsageError("--" + flag->name + " takes no value");
        value = on ? "true" : "false";
      }
      result.uses.push_back({flag, std::move(value)});
    }
  } catch (const CLI::ParseError& error) {
    throw UsageError(error.what());
  }
  result.unknown_options = parser.remaining();
  std::erase(result.unknown_options, "--");
  return result;
}

}  // namespace pbdump::app
