#include "pbdump/schema/well_known_json.h"

#include <algorithm>
#include <chrono>

#include "pbdump/text/clock.h"
#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

/// Whether the text has digits where the pattern has 0, and its other characters elsewhere.
bool matches(std::string_view text, std::string_view pattern) {
  return std::equal(text.begin(), text.end(), pattern.begin(), pattern.end(),
                    [](char c, char wanted) { return wanted == '0' ? is_digit(c) : c == wanted; });
}

int number_at(std::string_view text, size_t at, size_t size) {
  return parse_integer<int>(text.substr(at, size)).value_or(0);
}

/// Takes ".5" and the like, if it is there.
std::optional<int32_t> take_fraction(std::string_view& text) {
  if (!text.starts_with('.')) return 0;
  const size_t end = std::min(text.find_first_not_of("0123456789", 1), text.size());
  if (end == 1 || end > 10) return std::nullopt;
  const std::string digits = std::string(text.substr(1, end - 1)).append(10 - end, '0');
  text.remove_prefix(end);
  return parse_integer<int32_t>(digits);
}

}  // namespace

JsonForm json_form_of(const std::string& type) {
  constexpr std::string_view kPackage = "google.protobuf.";
  if (!type.starts_with(kPackage)) return JsonForm::Object;
  const std::string name = type.substr(kPackage.size());
  if (name == "Any") return JsonForm::Any;
  if (name == "Timestamp") return JsonForm::Timestamp;
  if (name == "Duration") return JsonForm::Duration;
  if (name == "FieldMask") return JsonForm::FieldMask;
  if (name == "Value") return JsonForm::Value;
  return name == "Struct" || (name.ends_with("Value") && name != "EnumValue") ? JsonForm::OnlyField
                                                                              : JsonForm::Object;
}

std::optional<SecondsAndNanos> parse_timestamp(std::string_view text) {
  namespace chrono = std::chrono;
  constexpr std::string_view kPattern = "0000-00-00T00:00:00";
  if (!matches(text.substr(0, kPattern.size()), kPattern)) return std::nullopt;
  const chrono::year_month_day date =
      chrono::year(number_at(text, 0, 4)) / number_at(text, 5, 2) / number_at(text, 8, 2);
  const int64_t hour = number_at(text, 11, 2), minute = number_at(text, 14, 2),
                second = number_at(text, 17, 2);
  text.remove_prefix(kPattern.size());
  const std::optional<int32_t> nanos = take_fraction(text);
  if (!nanos || !date.ok() || hour > 23 || minute > 59 || second > 59) return std::nullopt;
  int64_t seconds = chrono::sys_days(date).time_since_epoch().count() * int64_t{86400} +
                    hour * 3600 + minute * 60 + second;
  if (matches(text, "+00:00") || matches(text, "-00:00")) {
    seconds +=
        int64_t{text[0] == '+' ? -60 : 60} * (number_at(text, 1, 2) * 60 + number_at(text, 4, 2));
  } else if (text != "Z") {
    return std::nullopt;
  }
  return is_timestamp(seconds, *nanos) ? std::optional(SecondsAndNanos{seconds, *nanos})
                                       : std::nullopt;
}

std::optional<SecondsAndNanos> parse_duration(std::string_view text) {
  const int sign = text.starts_with('-') ? -1 : 1;
  text.remove_prefix(sign < 0 ? 1 : 0);
  const std::string_view whole = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(whole.size());
  const std::optional<int64_t> seconds = parse_integer<int64_t>(whole);
  const std::optional<int32_t> nanos = take_fraction(text);
  if (!seconds || !nanos || text != "s" || !is_duration(*seconds, *nanos)) return std::nullopt;
  return SecondsAndNanos{sign * *seconds, sign * *nanos};
}

std::string to_camel_case(std::string_view path) {
  std::string camel;
  for (size_t i = 0; i < path.size(); ++i) {
    const bool joins =
        path[i] == '_' && i + 1 < path.size() && path[i + 1] >= 'a' && path[i + 1] <= 'z';
    camel += joins ? static_cast<char>(path[++i] - 'a' + 'A') : path[i];
  }
  return camel;
}

std::string to_snake_case(std::string_view path) {
  std::string snake;
  for (const char c : path)
    snake += c >= 'A' && c <= 'Z' ? "_" + lower({&c, 1}) : std::string(1, c);
  return snake;
}

}  // namespace pbdump
