#include <algorithm>

#include "pbdump/base/strings.h"
#include "pbdump/read/message_reader.h"

namespace pbdump {
namespace {

template <class Value, class Test>
bool is_empty_or_any(const std::vector<Value>& wanted, Test test) {
  return wanted.empty() || std::ranges::any_of(wanted, test);
}

bool has_any_part(std::string_view text, const std::vector<std::string>& parts) {
  return is_empty_or_any(
      parts, [&](const std::string& part) { return contains(lower(text), lower(part)); });
}

/// With --lines, the line is part of it.
std::string line_and_place(const Origin& origin) {
  if (origin.line == 0) return std::string(origin.place);
  return "line " + std::to_string(origin.line) + ", " + std::string(origin.place);
}

}  // namespace

bool Filter::passes(const Origin& origin) const {
  static constexpr Sighting kNoCall;
  const Sighting& call = origin.call == nullptr ? kNoCall : *origin.call;
  const auto has_port = [&](uint16_t port) {
    const std::string ending = ":" + std::to_string(port);
    return call.source.ends_with(ending) || call.destination.ends_with(ending);
  };
  return is_empty_or_any(ports, has_port) &&
         is_empty_or_any(streams, [&](uint32_t stream) { return call.stream == stream; }) &&
         has_any_part(call.name(), methods) && has_any_part(call.topic, topics) &&
         (places.empty() || has_any_part(line_and_place(origin), places));
}

bool Filter::wants_number(uint64_t number) const {
  return is_empty_or_any(numbers, [&](uint64_t wanted) { return wanted == number; });
}

bool Filter::wants_later(uint64_t number) const {
  return is_empty_or_any(numbers, [&](uint64_t wanted) { return wanted > number; });
}

}  // namespace pbdump
