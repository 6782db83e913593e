#include "pbdump/render/remarks.h"

#include <fmt/core.h>

#include "pbdump/base/clock.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/setting.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/number_text.h"

namespace pbdump {
namespace {

std::string describe_problem(const Item& item, size_t index) {
  const std::string_view name = kProblemNames[index];
  switch (static_cast<Problem>(index)) {
    case Problem::WrongWireType:
      return fmt::format("{}: {} is {}", name, item.declared->type_name,
                         name_of(wire_type_of(item.declared->type)));
    case Problem::TooWide: {
      if (item.reading.packed || item.declared->type == Type::Bool) return std::string(name);
      return fmt::format("{}: parsers read {}", name,
                         number_text(item.declared->type, item.value & UINT32_MAX));
    }
    default: return std::string(name);
  }
}

std::string describe_time(const Item& item) {
  if (item.cut_off) return {};
  int64_t seconds = 0;
  int64_t nanos = 0;
  wire::Reader reader(item.payload());
  while (reader.next()) {
    const wire::Token& token = reader.token();
    if (token.type != wire::WireType::Varint || token.number > 2) return {};
    (token.number == 1 ? seconds : nanos) = static_cast<int64_t>(token.value);
  }
  if (!reader.rest().empty()) return {};
  if (item.inner->well_known == WellKnown::Duration) {
    return is_duration(seconds, nanos) ? format_duration(seconds, static_cast<int32_t>(nanos))
                                       : "not a valid duration";
  }
  if (!is_timestamp(seconds, nanos)) return "not a valid time";
  const auto fraction = static_cast<uint32_t>(nanos);
  return format_time(seconds, fraction, fraction_digits(fraction));
}

std::optional<Reading> close_alternative(const Item& item) {
  if (!item.is_first_of_path() || item.as_declared || item.cut_off) return std::nullopt;
  const Guess& guess = item.shape->guess;
  if (item.type == wire::WireType::Varint && guess.maybe_zigzag) return Reading{Type::SInt64};
  const bool as_guessed =
      item.type == wire::WireType::Len && guess.payload && guess.payload->reading == item.reading;
  return as_guessed ? guess.payload->runner_up : std::nullopt;
}

}  // namespace

std::vector<Remark> remarks_on(const Item& item) {
  std::vector<Remark> remarks;
  if (item.cut_off)
    remarks.push_back({Style::Error, fmt::format("cut off: declares {}", item.value)});
  if (item.reading.type == Type::Message && is_declared_time(item)) {
    std::string time = describe_time(item);
    if (!time.empty()) remarks.push_back({Style::Quiet, std::move(time)});
  } else if (item.type == wire::WireType::Len) {
    if (const std::optional<MeaningText> meaning = meaning_of(item))
      remarks.push_back({Style::Quiet, describe(*meaning)});
  }
  item.problems.for_each([&](size_t index) {
    remarks.push_back({Style::Warning, describe_problem(item, index)});
  });
  const auto padding = [&](std::string_view what, size_t size) {
    if (size != 0)
      remarks.push_back({Style::Warning, fmt::format("{} padded to {} bytes", what, size)});
  };
  padding("tag", item.padded_tag());
  padding("length", item.padded_length());
  padding("value", item.padded_value());

  constexpr size_t kLongestShownText = 200;
  if (item.as_declared && item.declared->type == Type::Bytes && !is_nested(item.reading.type) &&
      item.value > 0 && item.value <= kLongestShownText && is_text(item.payload())) {
    remarks.push_back({Style::Quiet, quote(item.payload())});
  }
  if (const std::optional<Reading> other = close_alternative(item)) {
    remarks.push_back(
        {Style::Quiet, fmt::format("or {} {}={}", name_of(Setting::Override),
                                   dotted(item.parents, item.number), name_of(*other))});
  }
  return remarks;
}

}  // namespace pbdump
