#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {

bool is_base64_in_lines(Bytes text) {
  constexpr size_t kNarrowestLine = 60;
  const size_t width = text.find('\n');
  return width != Bytes::npos && width >= kNarrowestLine &&
         std::ranges::all_of(text, [](char c) { return is_alnum(c) || is_one_of(c, "+/-_=\r\n"); });
}

std::string bytes_of_query_value(Bytes value) {
  std::string literal = percent_decode(value);
  if (!contains(value, "+") || contains(value, "%20")) return literal;
  std::string spaced(value);
  std::ranges::replace(spaced, '+', ' ');
  spaced = percent_decode(spaced);
  return is_message(literal) && !is_message(spaced) ? literal : spaced;
}

std::string with_single_quotes(Bytes doubled) {
  std::string text;
  for (size_t at = 0; at < doubled.size(); at += doubled[at] == '"' ? 2U : 1U) text += doubled[at];
  return text;
}

bool is_unescaped_literal(Bytes text) {
  if (constexpr Bytes kCall = "bytearray("; text.starts_with(kCall) && text.ends_with(')'))
    text = text.substr(kCall.size(), text.size() - kCall.size() - 1);
  return is_bytes_literal(text) && is_one_of(text.back(), "'\"") &&
         !text.substr(std::min(text.find('\\'), text.size())).starts_with("\\\\");
}

}  // namespace pbdump
