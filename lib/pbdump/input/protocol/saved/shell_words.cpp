#include "pbdump/input/protocol/saved/shell_words.h"

#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump::capture {
namespace {

constexpr const char* kUnclosedQuote = "the command is cut off inside a quote";

bool is_for_cmd(Bytes text) {
  const Bytes line = trim(take_line(text));
  return line.ends_with(" ^") || contains(line.substr(0, 16), " ^\"");
}

/// A lone & counts only between spaces, since people leave URLs unquoted.
bool starts_with_shell_operator(Bytes text) {
  return text.starts_with("&&") || text.starts_with('|') || text.starts_with(" & ");
}

/// Takes a command of cmd.exe, and undoes its carets. What is left is quoted as for bash.
std::string take_without_carets(Bytes& text) {
  std::string plain;
  bool in_quote = false;
  bool after_backslash = false;
  const auto at_operator = [&] { return !in_quote && starts_with_shell_operator(text); };
  const auto take_newline = [&] {
    const size_t size = text.starts_with("\r\n") ? 2 : 1;
    if (!text.substr(size - 1).starts_with('\n')) return false;
    text.remove_prefix(size);
    return true;
  };
  while (!text.empty() && !at_operator() && !take_newline()) {
    if (text[0] == '^') {
      text.remove_prefix(1);
      // After the end of a line, it is the next character that is escaped.
      const bool ends_line = take_newline();
      if (ends_line && take_newline()) {
        plain += '\n';
        continue;
      }
      if (ends_line && at_operator()) break;
    }
    if (text.starts_with('"') && !after_backslash) in_quote = !in_quote;
    after_backslash = text.starts_with('\\') && !after_backslash;
    plain += text.substr(0, 1);
    text.remove_prefix(text.empty() ? 0 : 1);
  }
  return plain;
}

void take_dollar_quote(Bytes& text, ShellWord& word, std::string& fault) {
  const Bytes literal = text.substr(1, quoted_size(text.substr(1)));
  text.remove_prefix(1 + literal.size());
  if (literal.size() < 2 || !literal.ends_with('\'')) fault = kUnclosedQuote;
  for (size_t at = literal.find('\\'); at < literal.size() - 1; at = literal.find('\\', at + 2))
    word.is_bytes |= literal[at + 1] == 'x' || is_digit(literal[at + 1]);
  // Beside \x, Firefox writes \u only for what is past Latin-1.
  const std::optional<Spelled> spelled = read_escaped_string(literal, false);
  word.text +=
      spelled ? Bytes(spelled->bytes) : literal.substr(1, literal.size() - (fault.empty() ? 2 : 1));
  if (spelled && !spelled->fault.empty()) fault = spelled->fault;
}

void take_quote(Bytes& text, ShellWord& word, std::string& fault) {
  const char quote = text[0];
  text.remove_prefix(1);
  for (; !text.empty() && text[0] != quote; text.remove_prefix(1)) {
    if (quote == '"' && text[0] == '\\' && text.size() > 1 && is_one_of(text[1], "\"\\$`"))
      text.remove_prefix(1);
    word.text += text[0];
  }
  if (text.empty()) fault = kUnclosedQuote;
  text.remove_prefix(text.empty() ? 0 : 1);
}

ShellCommand take_bash_command(Bytes& text, bool has_operators) {
  ShellCommand command;
  bool in_word = false;
  while (!text.empty() && !is_one_of(text[0], "\n;")) {
    if (has_operators && starts_with_shell_operator(text)) return command;
    const bool goes_on = text.starts_with("\\\n") || text.starts_with("\\\r\n");
    if (goes_on || is_space(text[0])) {
      text.remove_prefix(goes_on ? text.find('\n') + 1 : 1);
      in_word = false;
      continue;
    }
    if (!in_word) command.words.emplace_back();
    in_word = true;
    ShellWord& word = command.words.back();
    if (text.starts_with("$'")) {
      take_dollar_quote(text, word, command.fault);
    } else if (is_one_of(text[0], "'\"")) {
      take_quote(text, word, command.fault);
    } else {
      text.remove_prefix(text[0] == '\\' && text.size() > 1 ? 1 : 0);
      word.text += text[0];
      text.remove_prefix(1);
    }
  }
  text.remove_prefix(text.empty() ? 0 : 1);
  return command;
}

}  // namespace

ShellCommand take_shell_command(Bytes& text) {
  if (!is_for_cmd(text)) return take_bash_command(text, true);
  const std::string plain = take_without_carets(text);
  Bytes rest = plain;
  return take_bash_command(rest, false);
}

void skip_shell_command(Bytes& text) {
  const size_t end = text.find_first_of(text.starts_with('#') ? "\n" : "\n;&|");
  text.remove_prefix(end == Bytes::npos ? text.size() : end + 1);
}

}  // namespace pbdump::capture
