#include "pbdump/base/styled.h"

#include <algorithm>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

/// Removes the escape code that `text` starts with.
Style take_style(std::string_view& text) {
  for (const Style style :
       {Style::Plain, Style::Quiet, Style::Field, Style::Name, Style::Number, Style::String,
        Style::Data, Style::Heading, Style::Warning, Style::Error}) {
    if (!text.starts_with(escape_code(style))) continue;
    text.remove_prefix(escape_code(style).size());
    return style;
  }
  text.remove_prefix(1);
  return Style::Plain;
}

}  // namespace

std::vector<StyledLine> styled_lines(std::string_view painted) {
  std::vector<StyledLine> lines;
  Style style = Style::Plain;
  while (!painted.empty()) {
    StyledLine& line = lines.emplace_back();
    for (std::string_view rest = take_line(painted); !rest.empty();) {
      const size_t size = std::min(rest.find('\x1b'), rest.size());
      if (size == 0) {
        style = take_style(rest);
        continue;
      }
      line.push_back({style, std::string(rest.substr(0, size))});
      rest.remove_prefix(size);
    }
  }
  return lines;
}

std::string plain_text(const StyledLine& line) {
  std::string text;
  for (const StyledText& piece : line) text += piece.text;
  return text;
}

}  // namespace pbdump
