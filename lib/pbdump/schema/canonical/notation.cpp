#include <algorithm>
#include <optional>
#include <string_view>

#include "pbdump/schema/canonical/readers.h"
#include "pbdump/schema/canonical/text_scanner.h"

namespace pbdump::canonical {

std::optional<Notation> notation_of(std::string_view start, const MessageShape& type) {
  JsonReader json(start);
  const char first = json.peek();
  if (json.at_end()) return std::nullopt;
  if (first == '#') return Notation::Text;
  const bool is_bracketed = json.take('[');
  if (json.at_end()) return std::nullopt;
  if (!is_name_character(json.peek())) return Notation::Json;
  if (!is_bracketed && type.json_form == JsonForm::Object) return Notation::Text;

  // A well-known type may be `true` or `[null]` in JSON. Only a field's name has a value after it.
  const std::string_view rest(json.position(), start.data() + start.size());
  const auto is_past_name = [&](char c) {
    return is_bracketed ? is_one_of(c, "],") : !is_name_character(c);
  };
  const auto stop = std::ranges::find_if(rest, is_past_name);
  json.move_to(rest.data() + (stop - rest.begin()));
  if (is_bracketed) json.take(']');
  if (json.at_end()) return std::nullopt;
  return is_one_of(json.peek(), ":{<#") ? Notation::Text : Notation::Json;
}

}  // namespace pbdump::canonical
