#include "pbdump/shape/path.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"

namespace pbdump {

Path parse_path(std::string_view text) {
  constexpr size_t kMaxSteps = 1000;  // Selecting recurses once a step.
  const auto refuse = [text](std::string_view why) {
    return UsageError(
        fmt::format("{} is not a field path: {}; write one like 3.1 or 3[0].1", quote(text), why));
  };
  Path path;
  for (std::string_view part : split(text.substr(text.starts_with('.') ? 1 : 0), '.')) {
    Step step;
    const size_t bracket = part.find('[');
    if (bracket != std::string_view::npos) {
      if (part.ends_with(']'))
        step.index = parse_integer<size_t>(part.substr(bracket + 1, part.size() - bracket - 2));
      if (!step.index) throw refuse("an index is a number from 0, in brackets");
      part = part.substr(0, bracket);
    }
    if (part.empty()) throw refuse("a step is empty");
    if (is_digit(part[0])) {
      step.number = parse_integer<uint32_t>(part).value_or(0);
      if (step.number == 0 || step.number > wire::kMaxFieldNumber) {
        throw refuse(fmt::format("field numbers run from 1 to {}", wire::kMaxFieldNumber));
      }
    } else if (std::ranges::all_of(part, [](char c) { return is_alnum(c) || c == '_'; })) {
      step.name = part;
    } else {
      throw refuse("a step is a field's number or name");
    }
    path.push_back(std::move(step));
    if (path.size() > kMaxSteps) throw refuse(fmt::format("it has more than {} steps", kMaxSteps));
  }
  return path;
}

Override parse_override(std::string_view text) {
  const size_t equals = text.find('=');
  if (equals == std::string_view::npos) {
    throw UsageError(fmt::format("{} takes PATH=TYPE, such as 3.1=sint64, not {}",
                                 name_of(Setting::Override), quote(text)));
  }
  const std::string_view type = text.substr(equals + 1);
  const std::optional<Reading> reading = parse_reading(type);
  const bool may_be_name = !type.empty() && std::ranges::all_of(type, [](char c) {
    return is_alnum(c) || c == '_' || c == '.';
  });
  if (!reading && !may_be_name)
    throw UsageError(name_of(Setting::Override) + ": " + unknown_type(type));
  Path path = parse_path(text.substr(0, equals));
  if (std::ranges::any_of(path, [](const Step& step) { return step.index.has_value(); })) {
    throw UsageError(name_of(Setting::Override) +
                     " types every occurrence of a field, so its path takes no index");
  }
  return {std::move(path), reading.value_or(Reading{Type::Message}),
          std::string(reading ? "" : type)};
}

std::string dotted(std::span<const uint32_t> parents, uint32_t number) {
  std::string text;
  for (const uint32_t parent : parents) text += std::to_string(parent) + '.';
  return text + std::to_string(number);
}

}  // namespace pbdump
