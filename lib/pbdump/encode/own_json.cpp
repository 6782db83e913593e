#include <algorithm>
#include <array>

#include "pbdump/base/json_reader.h"
#include "pbdump/encode/encoder.h"

namespace pbdump {
namespace {

constexpr std::array<std::string_view, 6> kDescribingKeys{"capture", "file",  "line",
                                                          "origin",  "error", "missing"};

/// Other programs' JSON has such keys as "file" and "event" too, so they do not settle it.
bool has_own_keys(JsonReader& json) {
  constexpr size_t kDeepestSkipped = 8;
  bool is_event = false;
  bool has_source = false;
  bool has_other_keys = false;
  for (bool first = true; json.next_item(first, '}'); first = false) {
    const std::string_view key = json.key().text;
    if (first && !key.empty() && key[0] >= '1' && key[0] <= '9') return true;
    if (key == "fields" && !has_other_keys) return first || json.peek() == '[';
    if (key == "frame" && first) return true;
    is_event |= key == "event";
    has_source |= (key == "frame" || key == "capture") && json.peek() == '{';
    if (is_event && has_source) return true;
    has_other_keys |= !is_describing_key(key) && key != "frame";
    if (!json.skip_value(kDeepestSkipped)) return false;
  }
  return false;
}

}  // namespace

bool is_describing_key(std::string_view key) {
  return std::ranges::find(kDescribingKeys, key) != kDescribingKeys.end();
}

bool starts_as_own_json(std::string_view text) {
  try {
    JsonReader json(text);
    json.take('[');
    return json.take('{') && has_own_keys(json);
  } catch (const JsonError&) {
    return false;
  }
}

}  // namespace pbdump
