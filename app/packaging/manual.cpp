// Writes the man page and the shell completions into a directory.

#include <fmt/core.h>

#include <fstream>

#include "commands/command.h"
#include "pbdump/base/strings.h"

namespace pbdump::app {
namespace {

std::vector<Flag> listed_flags(const Command& command) {
  static Options unused;
  return flags_of(command, unused).all();
}

/// Puts a backslash before each of the `special` characters.
std::string escaped(std::string_view text, std::string_view special) {
  std::string result;
  for (const char c : text) result.append(is_one_of(c, special) ? "\\" : "").push_back(c);
  return result;
}

std::string command_names() {
  std::string names;
  for (const Command* const command : commands())
    names.append(names.empty() ? "" : " ").append(command->name);
  return names;
}

std::string man_page() {
  std::string page = ".TH PBDUMP 1 \"\" \"pbdump " PBDUMP_VERSION R"("
.SH NAME
pbdump \- show what is in Protocol Buffers bytes
.SH SYNOPSIS
.B pbdump
[\fICOMMAND\fR] [\fIOPTIONS\fR] [\fIFILE\fR...]
.SH DESCRIPTION
pbdump reads a binary message, pasted hex or base64, a log, JSON, saved HTTP, a compressed or framed
stream, an archive, a database or a packet capture, and finds out by itself which it has; pbdump
formats lists them all. It needs no schema, and uses one if it is given or the input carries one.
No FILE, or \-, is standard input. Results go to standard output; notes, warnings and errors go to
standard error. The default command is dump.
.SH COMMANDS
)";
  for (const Command* const row : commands()) {
    const Command& command = *row;
    page += fmt::format(".SS pbdump {} {}\n{}.\n.PP\n.EX\n{}\n.EE\n", command.name,
                        command.arguments, command.summary, escaped(command.examples, "-"));
    for (const Flag& flag : listed_flags(command)) {
      const std::string spelled =
          (flag.letter.empty() ? "" : "-" + flag.letter + ", ") + "--" + flag.name;
      page += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}.\n", escaped(spelled, "-"), flag.value,
                          escaped(flag.help, "-"));
    }
  }
  return page + R"(.SH EXIT STATUS
0 is clean. 1 means that the input is malformed or past a limit; all that could be read is still
printed. 2 is wrong usage or an I/O failure. diff gives 0 for equal, 1 for different and 2 for trouble.
.SH ENVIRONMENT
.TP
.B NO_COLOR
Turns colour off.
.TP
.B PBDUMP_PROTO_PATH
More schemas, as \-\-proto takes them, with colons between.
.TP
.B SSLKEYLOGFILE
The default of \-\-keylog.
.SH SEE ALSO
.BR protoc (1),
.BR tcpdump (8),
and the manual in share/doc/pbdump.
)";
}

std::string bash_completion() {
  std::string script =
      "_pbdump() {\n  local word=${COMP_WORDS[COMP_CWORD]} last=${COMP_WORDS[COMP_CWORD-1]} "
      "words=\n  case ${COMP_WORDS[1]} in\n";
  // The default command goes last, since it matches anything.
  for (auto row = commands().rbegin(); row != commands().rend(); ++row) {
    const Command* const command = *row;
    script += fmt::format("    {})\n      case $last in\n",
                          command->name == "dump" ? "*" : command->name);
    std::string names;
    for (const Flag& flag : listed_flags(*command)) {
      names += " --" + flag.name;
      if (!flag.choices.empty())
        script += fmt::format("        --{}) words='{}' ;;\n", flag.name, join(flag.choices, " "));
    }
    script +=
        fmt::format("        *) [[ $word == -* ]] && words='{}' ;;\n      esac ;;\n", trim(names));
  }
  return script + fmt::format(R"(  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  if [[ $COMP_CWORD == 1 && $word != -* ]]; then
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -W '{}' -f -- "$word")
  fi
}}
complete -o default -F _pbdump pbdump
)",
                              command_names());
}

std::string zsh_action(const Flag& flag) {
  if (!flag.choices.empty()) return ":form:(" + join(flag.choices, " ") + ")";
  if (flag.value == "FILE" || flag.value == "DIR") return ":file:_files";
  return flag.value.empty() ? "" : ":" + flag.value + ": ";
}

std::string fish_value(const Flag& flag) {
  if (!flag.choices.empty()) return " -x -a '" + join(flag.choices, " ") + "'";
  return flag.value.empty() ? "" : " -r";
}

std::string zsh_completion() {
  std::string script = "#compdef pbdump\nlocal -a flags\nlocal first='*:file:_files'\n";
  script += fmt::format(
      "(( CURRENT == 2 )) && first='*: : _alternative \"commands:command:({})\" "
      "files:file:_files'\ncase $words[2] in\n",
      command_names());
  for (auto row = commands().rbegin(); row != commands().rend(); ++row) {
    const Command* const command = *row;
    script += fmt::format("  {}) flags=(\n", command->name == "dump" ? "*" : command->name);
    for (const Flag& flag : listed_flags(*command)) {
      const std::string tail =
          escaped(fmt::format("[{}]{}", escaped(flag.help, "[]"), zsh_action(flag)), "$");
      script += fmt::format("    \"*--{}{}\"\n", flag.name, tail);
      if (!flag.letter.empty()) script += fmt::format("    \"*-{}{}\"\n", flag.letter, tail);
    }
    script += "  ) ;;\n";
  }
  return script + "esac\n_arguments $flags $first\n";
}

std::string fish_completion() {
  std::string script;
  for (const Command* const row : commands()) {
    const Command& command = *row;
    script += fmt::format("complete -c pbdump -n __fish_use_subcommand -a {} -d '{}'\n",
                          command.name, command.summary);
    const std::string when =
        command.name == "dump"
            ? "not __fish_seen_subcommand_from " + command_names().substr(command.name.size() + 1)
            : fmt::format("__fish_seen_subcommand_from {}", command.name);
    for (const Flag& flag : listed_flags(command)) {
      script += fmt::format("complete -c pbdump -n '{}' -l {}{}{} -d '{}'\n", when, flag.name,
                            flag.letter.empty() ? "" : " -s " + flag.letter, fish_value(flag),
                            escaped(flag.help, "'"));
    }
  }
  return script;
}

bool save(const std::string& path, const std::string& text) {
  return static_cast<bool>(std::ofstream(path) << text << std::flush);
}

}  // namespace
}  // namespace pbdump::app

int main(int argc, char** argv) {
  using namespace pbdump::app;
  const std::string directory = argc > 1 ? argv[1] : ".";
  const bool saved = save(directory + "/pbdump.1", man_page()) &&
                     save(directory + "/pbdump", bash_completion()) &&
                     save(directory + "/_pbdump", zsh_completion()) &&
                     save(directory + "/pbdump.fish", fish_completion());
  return saved ? 0 : 1;
}
