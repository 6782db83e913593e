#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/detect/signatures.h"

namespace pbdump {
namespace {

constexpr size_t kNotationSample = 1024;

bool is_name_character(char c) { return is_alnum(c) || c == '_'; }

/// Whether it is a value that YAML and prose would not have: a string, a number or an enum.
bool is_text_format_value(Bytes value) {
  if (value.empty()) return false;
  if (is_one_of(value[0], "\"'[{<")) return true;
  const Bytes word = value.substr(0, value.find_first_of(" ,;"));
  const bool is_enum = std::ranges::all_of(
      word, [](char c) { return is_name_character(c) && (c < 'a' || c > 'z'); });
  const bool is_number = word.find_first_not_of("0123456789.-+ef") == Bytes::npos;
  return is_enum || is_number || word.starts_with("0x") || word == "true" || word == "false";
}

bool is_text_format_field(Bytes line) {
  size_t size =
      static_cast<size_t>(std::ranges::find_if_not(line, is_name_character) - line.begin());
  if (line.starts_with('[') && contains(line, "]")) size = line.find(']') + 1;
  const Bytes rest = trim(line.substr(size));
  if (size == 0 || rest.empty()) return false;
  if (rest[0] != ':') return rest[0] == '{' || rest[0] == '<';
  // 12:00:01 is a time, and not field 12.
  if (is_digit(line[0]) && !rest.starts_with(": ")) return false;
  return is_text_format_value(trim(rest.substr(1)));
}

}  // namespace

bool looks_like_jspb(Bytes text) {
  constexpr Bytes kGuard = ")]}'";
  text = trim(text.substr(0, kNotationSample));
  if (text.starts_with(kGuard))
    return contains(text, "[") && !trim(text.substr(kGuard.size())).starts_with('{');
  if (!text.starts_with('[') || contains(text, "{")) return false;
  // A field that is not set is a null.
  return contains(text, "null,") || (contains(text, "\"") && contains(text.substr(1), "["));
}

bool looks_like_text_format(Bytes text) {
  if (text.size() >= kNotationSample - 4) text = text.substr(0, text.rfind('\n', kNotationSample));
  size_t fields = 0;
  while (!text.empty()) {
    const Bytes line = trim(take_line(text));
    if (line.empty() || is_one_of(line[0], "#}>]\"")) continue;
    if (!is_text_format_field(line)) return false;
    ++fields;
  }
  return fields > 0;
}

}  // namespace pbdump
