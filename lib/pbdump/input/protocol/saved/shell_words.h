#pragma once

#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump::capture {

struct ShellWord {
  std::string text;
  /// It had \x or octal escapes, so `text` is bytes and not characters.
  bool is_bytes = false;
};

struct ShellCommand {
  std::vector<ShellWord> words;
  std::string fault;
};

/// Takes one command off `text`, quoted as for bash or for cmd.exe. Nothing is expanded or run.
/// An operator that ends it, such as && or |, is left in `text`.
ShellCommand take_shell_command(Bytes& text);

/// Passes on to where another command may start. Quotes are not heeded, since this may be prose.
void skip_shell_command(Bytes& text);

}  // namespace pbdump::capture
