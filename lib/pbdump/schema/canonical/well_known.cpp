#include "pbdump/schema/canonical/well_known.h"

#include <algorithm>
#include <array>
#include <chrono>

#include "pbdump/base/clock.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"

namespace pbdump::canonical {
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

struct KnownType {
  std::string_view name;
  JsonForm form;
  std::string_view fields;  ///< From field 1 on.
};

constexpr std::array<KnownType, 16> kKnownTypes{{
    {"Any", JsonForm::Any, "string bytes"},
    {"Timestamp", JsonForm::Timestamp, "int64 int32"},
    {"Duration", JsonForm::Duration, "int64 int32"},
    {"FieldMask", JsonForm::FieldMask, "string[]"},
    {"Value", JsonForm::Value, "enum double string bool message message"},
    {"Struct", JsonForm::OnlyField, "message[]"},
    {"ListValue", JsonForm::OnlyField, "message[]"},
    {"DoubleValue", JsonForm::OnlyField, "double"},
    {"FloatValue", JsonForm::OnlyField, "float"},
    {"Int64Value", JsonForm::OnlyField, "int64"},
    {"UInt64Value", JsonForm::OnlyField, "uint64"},
    {"Int32Value", JsonForm::OnlyField, "int32"},
    {"UInt32Value", JsonForm::OnlyField, "uint32"},
    {"BoolValue", JsonForm::OnlyField, "bool"},
    {"StringValue", JsonForm::OnlyField, "string"},
    {"BytesValue", JsonForm::OnlyField, "bytes"},
}};

/// As kKnownTypes lists them, or nothing if their numbers have a gap.
std::string fields_of(const MessageShape& type) {
  std::vector<std::string> types;
  for (const FieldShape* const field : type.fields()) {
    if (field->declared == nullptr) continue;
    if (field->number != types.size() + 1) return {};
    types.push_back(std::string(name_of(field->declared->type)) +
                    (field->declared->repeated ? "[]" : ""));
  }
  return join(types, " ");
}

}  // namespace

JsonForm json_form_of(const MessageShape& type) {
  constexpr std::string_view kPackage = "google.protobuf.";
  if (!type.name.starts_with(kPackage)) return JsonForm::Object;
  const std::string_view name = std::string_view(type.name).substr(kPackage.size());
  const auto* const known = std::ranges::find(kKnownTypes, name, &KnownType::name);
  if (known == kKnownTypes.end() || known->fields != fields_of(type)) return JsonForm::Object;
  return known->form;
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
    const int64_t hours_ahead = number_at(text, 1, 2);
    const int64_t minutes_ahead = number_at(text, 4, 2);
    if (hours_ahead > 23 || minutes_ahead > 59) return std::nullopt;
    seconds += (text[0] == '+' ? -60 : 60) * (hours_ahead * 60 + minutes_ahead);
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

std::optional<std::string> to_camel_case(std::string_view path) {
  std::string camel;
  for (size_t i = 0; i < path.size(); ++i) {
    const bool joins =
        path[i] == '_' && i + 1 < path.size() && path[i + 1] >= 'a' && path[i + 1] <= 'z';
    camel += joins ? static_cast<char>(path[++i] - 'a' + 'A') : path[i];
  }
  const bool splits = camel.empty() || contains(camel, ",");
  if (splits || contains(camel, "_") || !is_utf8(camel) || to_snake_case(camel) != path)
    return std::nullopt;
  return camel;
}

std::string to_snake_case(std::string_view path) {
  std::string snake;
  for (const char c : path)
    snake += c >= 'A' && c <= 'Z' ? "_" + lower({&c, 1}) : std::string(1, c);
  return snake;
}

}  // namespace pbdump::canonical
