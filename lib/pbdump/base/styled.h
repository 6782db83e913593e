#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "pbdump/base/palette.h"

/// Coloured text for whatever does not draw with escape codes.
namespace pbdump {

struct StyledText {
  Style style = Style::Plain;
  std::string text;
};

using StyledLine = std::vector<StyledText>;

/// The lines of text that was painted with the palette. No piece is empty.
std::vector<StyledLine> styled_lines(std::string_view painted);

std::string plain_text(const StyledLine& line);

}  // namespace pbdump
