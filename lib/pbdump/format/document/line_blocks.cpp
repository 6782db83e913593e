#include "pbdump/format/document/line_blocks.h"

#include <algorithm>

#include "pbdump/format/document/token_extent.h"
#include "pbdump/format/spelling/pasted_text.h"
#include "pbdump/format/spelling/spellings.h"

namespace pbdump {

size_t dump_size(TextInput& input, size_t line_size, const Limits& limits) {
  constexpr size_t kWidestLine = 1024;
  constexpr size_t kCharactersForAByte = 5;
  if (line_size > kWidestLine) return 0;
  const Bytes offset = first_offset_of_dump(trim(input.arrived().substr(0, line_size)));
  if (offset.empty()) return 0;
  const size_t width = offset.size();
  const std::optional<Spelled> start =
      read_dump(tidy_pasted(input.arrived().substr(0, line_size)), limits);
  if (!start || start->bytes.empty()) return 0;
  size_t size = line_size;
  while (size / kCharactersForAByte <= limits.max_size) {
    const Bytes line = input.line_at(size, kWidestLine);
    if (!continues_dump(trim(line), width)) break;
    size += line.size();
  }
  return size;
}

size_t open_array_size(TextInput& input, size_t line_size, size_t most) {
  const Bytes first = input.arrived().substr(0, line_size);
  const auto opener = std::find_if_not(first.rbegin(), first.rend(), is_array_character);
  if (opener == first.rend() || !is_one_of(*opener, "[{")) return 0;
  // An array that is cut off in a number does not go on.
  if (!is_one_of(trim(first).back(), "[{,")) return 0;
  for (size_t size = line_size; size < most;) {
    const Bytes line = input.line_at(size, most);
    if (line.empty()) break;
    size += line.size();
    const auto end = std::find_if_not(line.begin(), line.end(), is_array_character);
    if (end != line.end()) return is_one_of(*end, "]}") ? size : 0;
  }
  return 0;
}

}  // namespace pbdump
