#include "pbdump/record/diagnostic.h"

#include <fmt/core.h>

namespace pbdump {
namespace {

std::string describe_place(const Origin& origin) {
  std::string text;
  if (origin.line != 0) text = fmt::format("line {}", origin.line);
  if (origin.column != 0) text += fmt::format(", column {}", origin.column);
  if (!origin.place.empty()) text.append(text.empty() ? "" : ", ").append(origin.place);
  if (text.empty() && origin.number != 0) text = fmt::format("message {}", origin.number);
  return text;
}

}  // namespace

std::string describe(const Diagnostic& diagnostic) {
  const Origin& origin = diagnostic.origin;
  std::string text;
  if (!origin.file.empty()) text.append(origin.file).append(": ");
  if (diagnostic.severity != Severity::Layers) {
    const std::string place = describe_place(origin);
    return text.append(place).append(place.empty() ? "" : ": ").append(diagnostic.text);
  }
  text.append("read as ").append(diagnostic.text);
  if (!diagnostic.rival.empty()) text.append("; it is also valid as ").append(diagnostic.rival);
  return text;
}

}  // namespace pbdump
