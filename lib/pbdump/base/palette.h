#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// Colour carries meaning, and is defined only here.
namespace pbdump {

enum class Style : uint8_t {
  Plain,
  Quiet,
  Field,
  Name,
  Number,
  String,
  Data,
  Heading,
  Warning,
  Error
};

constexpr std::string_view escape_code(Style style) {
  switch (style) {
    case Style::Plain: break;
    case Style::Quiet: return "\x1b[0;2m";
    case Style::Field: return "\x1b[0;1;34m";
    case Style::Name: return "\x1b[0;34m";
    case Style::Number: return "\x1b[0;36m";
    case Style::String: return "\x1b[0;32m";
    case Style::Data: return "\x1b[0;35m";
    case Style::Heading: return "\x1b[0;1m";
    case Style::Warning: return "\x1b[0;33m";
    case Style::Error: return "\x1b[0;1;31m";
  }
  return "\x1b[0m";
}

inline std::string paint(bool color, Style style, std::string_view text) {
  if (!color || text.empty()) return std::string(text);
  return std::string(escape_code(style)).append(text).append(escape_code(Style::Plain));
}

}  // namespace pbdump
