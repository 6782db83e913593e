#include "pbdump/input/document/line_blocks.h"

#include <algorithm>

#include "pbdump/base/pasted_text.h"
#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

constexpr Bytes kMargin = " \t>";

Bytes without_margin(Bytes line) {
  return trim(line.substr(std::min(line.find_first_not_of(kMargin), line.size())));
}

/// After other text, only a colon or a gap tells an offset from a number or from a frame's zeros.
size_t find_offset_in_text(Bytes line) {
  for (size_t at = line.find(" 0000"); at != Bytes::npos; at = line.find(" 0000", at + 1)) {
    const Bytes after = line.substr(std::min(line.find_first_not_of('0', at + 1), line.size()));
    if (after.starts_with(": ") || after.starts_with("  ")) return at + 1;
  }
  return Bytes::npos;
}

}  // namespace

DumpBlock find_dump_block(TextInput& input, size_t line_size, const Limits& limits) {
  constexpr size_t kWidestLine = 1024;
  constexpr size_t kCharactersForAByte = 5;
  const Bytes first = input.arrived().substr(0, line_size);
  if (line_size > kWidestLine || !contains(first, "0000")) return {};
  DumpBlock dump{line_size, first.find_first_not_of(kMargin)};
  dump.follows_text = first_offset_of_dump(without_margin(first)).empty();
  if (dump.follows_text) dump.start = find_offset_in_text(first);
  if (dump.start == Bytes::npos) return {};
  dump.lines = first.substr(dump.start);
  const size_t width = first_offset_of_dump(trim(dump.lines)).size();
  if (width == 0 || read_dump(tidy_pasted(dump.lines), limits).value_or(Spelled{}).bytes.empty())
    return {};
  while (dump.lines.size() / kCharactersForAByte <= limits.max_size) {
    const Bytes line = input.line_at(dump.size, kWidestLine);
    // A logger puts its prefix before the first line, or before each.
    const bool has_prefix = dump.follows_text && dump.start < line.size() &&
                            !continues_dump(without_margin(line), width);
    if (has_prefix && line[dump.start - 1] != ' ') break;
    const Bytes rest = has_prefix ? line.substr(dump.start) : line;
    if (!continues_dump(without_margin(rest), width)) break;
    dump.lines += rest;
    dump.size += line.size();
  }
  return dump;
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
    const auto end = std::ranges::find_if_not(line, is_array_character);
    if (end != line.end()) return is_one_of(*end, "]}") ? size : 0;
  }
  return 0;
}

}  // namespace pbdump
