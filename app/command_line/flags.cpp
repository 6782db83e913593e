#include "command_line/flags.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"

namespace pbdump::app {
namespace {

std::string long_name_of(std::string_view spelling) {
  return std::string(spelling.substr(spelling.find("--")));
}

/// How far a unit such as "K", "MB" or "GiB" shifts a count.
std::optional<size_t> shift_of(const std::string& unit) {
  if (unit.empty()) return 0;
  const size_t power = std::string_view("bkmg").find(unit[0]);
  const std::string_view rest = std::string_view(unit).substr(1);
  if (power == std::string::npos || !(rest.empty() || rest == "b" || rest == "ib"))
    return std::nullopt;
  return 10 * power;
}

std::optional<uint64_t> parse_size(const std::string& text, uint64_t most) {
  const size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
  const std::optional<uint64_t> count = parse_integer<uint64_t>(text.substr(0, digits));
  const std::optional<size_t> shift = shift_of(lower(trim(text.substr(digits))));
  if (!count || !shift || *count > most >> *shift) return std::nullopt;
  return *count << *shift;
}

std::string help_line(const Flag& flag) {
  constexpr size_t kColumn = 26;
  std::string left = (flag.letter.empty() ? "    " : "-" + flag.letter + ", ") + "--" + flag.name;
  if (!flag.value.empty()) left += " " + flag.value;
  if (left.size() >= kColumn) left += "\n" + std::string(kColumn + 2, ' ');
  return fmt::format("  {:{}}{}\n", left, kColumn, flag.help);
}

}  // namespace

Flag& Flags::each(std::string_view spelling, std::string_view value, std::string_view help,
                  std::function<void(const std::string&)> store) {
  const std::string_view letter = spelling.starts_with("--") ? "" : spelling.substr(1, 1);
  return flags_.emplace_back(Flag{std::string(letter),
                                  long_name_of(spelling).substr(2),
                                  std::string(value),
                                  std::string(help),
                                  group_,
                                  {},
                                  std::move(store)});
}

void Flags::toggle(std::string_view spelling, std::string_view help, bool& on) {
  each(spelling, "", help, [&on](const std::string& value) { on = value == "true"; });
}

void Flags::text(std::string_view spelling, std::string_view value, std::string_view help,
                 std::string& text) {
  each(spelling, value, help, [&text](const std::string& given) { text = given; });
}

void Flags::list(std::string_view spelling, std::string_view value, std::string_view help,
                 std::vector<std::string>& list) {
  each(spelling, value, help, [&list](const std::string& given) { list.push_back(given); });
}

Flag& Flags::choice(std::string_view spelling, Names choices, std::string_view help,
                    const std::function<void(size_t)>& store) {
  Flag& flag = each(spelling, join(choices, "|"), help, [=](const std::string& given) {
    const auto found = std::find(choices.begin(), choices.end(), given);
    if (found == choices.end()) {
      throw UsageError(fmt::format("{}: {} is not one of {}{}", long_name_of(spelling), given,
                                   join(choices, ", "), did_you_mean(given, choices)));
    }
    store(static_cast<size_t>(found - choices.begin()));
  });
  flag.choices = std::move(choices);
  return flag;
}

void Flags::count(std::string_view spelling, uint64_t most, std::string_view help,
                  const std::function<void(uint64_t)>& store) {
  each(spelling, "N", help, [=](const std::string& given) {
    const std::optional<uint64_t> count = parse_integer<uint64_t>(given);
    if (!count || *count > most) {
      throw UsageError(fmt::format("{} takes a whole number up to {}, not {}",
                                   long_name_of(spelling), most, given));
    }
    store(*count);
  });
}

void Flags::size(std::string_view spelling, uint64_t most, std::string_view help,
                 const std::function<void(uint64_t)>& store) {
  each(spelling, "BYTES", help, [=](const std::string& given) {
    const std::optional<uint64_t> size = parse_size(given, most);
    if (!size) {
      throw UsageError(fmt::format("{} takes a size such as 4096, 64M or 2G, up to {}, not {}",
                                   long_name_of(spelling), most, given));
    }
    store(*size);
  });
}

std::string format_flags(const Flags& flags, std::string_view first_heading) {
  std::vector<std::string_view> groups;
  for (const Flag& flag : flags.all()) {
    if (std::find(groups.begin(), groups.end(), flag.group) == groups.end())
      groups.push_back(flag.group);
  }
  std::string text;
  for (const std::string_view group : groups) {
    text += fmt::format("\n{}:\n", group == "Options" ? first_heading : group);
    for (const Flag& flag : flags.all()) {
      if (flag.group == group) text += help_line(flag);
    }
  }
  return text;
}

}  // namespace pbdump::app
