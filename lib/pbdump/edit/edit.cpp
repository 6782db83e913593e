#include "pbdump/edit/edit.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/limits.h"

namespace pbdump {

Setting setting_of(EditKind kind) {
  if (kind == EditKind::Delete) return Setting::Delete;
  return kind == EditKind::Set ? Setting::Set : Setting::Add;
}

std::optional<GivenType> parse_given_type(std::string_view name) {
  if (name == "packed") return GivenType{std::nullopt, true};
  const std::optional<Reading> reading = parse_reading(name);
  if (!reading) return std::nullopt;
  return GivenType{reading->type, reading->packed};
}

Edit parse_edit(EditKind kind, std::string_view text) {
  if (kind == EditKind::Delete)
    return {.kind = kind, .path = parse_path(text), .path_text = std::string(text)};
  const size_t equals = text.find('=');
  if (equals == std::string_view::npos) {
    throw UsageError(fmt::format("{} takes PATH=VALUE or PATH:TYPE=VALUE, such as 3.1=150, not {}",
                                 name_of(setting_of(kind)), quote(text)));
  }
  const std::string_view target = text.substr(0, equals);
  const size_t colon = target.find(':');
  Edit edit{.kind = kind,
            .path = parse_path(target.substr(0, colon)),
            .value = std::string(text.substr(equals + 1)),
            .path_text = std::string(target.substr(0, colon))};
  if (colon == std::string_view::npos) return edit;
  const std::string_view type = target.substr(colon + 1);
  edit.given = parse_given_type(type);
  if (!edit.given)
    throw UsageError(fmt::format("{}: {}", name_of(setting_of(kind)), unknown_type(type)));
  return edit;
}

void append_edit(std::vector<Edit>& edits, Edit edit) {
  const auto types_the_path = [&](const Edit& other) {
    return other.given && other.path_text == edit.path_text;
  };
  const auto last = std::find_if(edits.rbegin(), edits.rend(), types_the_path);
  if (last != edits.rend() && edit.kind == EditKind::Set && !edit.given) edit.given = last->given;
  edits.push_back(std::move(edit));
}

}  // namespace pbdump
