#include "pbdump/format/document/token_extent.h"

#include <algorithm>

#include "pbdump/format/spelling/spellings.h"
#include "pbdump/message/likeness.h"
#include "pbdump/text/hex.h"

namespace pbdump {
namespace {

size_t size_before(Bytes text, Bytes stops, size_t from = 0) {
  return std::min(text.find_first_of(stops, from), text.size());
}

bool ends_word_at(Bytes text, size_t at) { return at >= text.size() || !is_alnum(text[at]); }

/// The size of "08" or "0x8" at `at`, or 0.
size_t hex_cell_size(Bytes text, size_t at, bool prefixed) {
  const Bytes cell = text.substr(std::min(at, text.size()), 5);
  if (prefixed && !cell.starts_with("0x")) return 0;
  const size_t start = prefixed ? 2 : 0;
  size_t end = start;
  while (end < cell.size() && hex_value(cell[end]) >= 0) ++end;
  const bool fits = end - start == 2 || (prefixed && end - start == 1);
  return fits && ends_word_at(cell, end) ? end : 0;
}

}  // namespace

size_t word_size(Bytes text) {
  for (size_t size = 0;;) {
    while (size < text.size() && is_word_character(text[size])) ++size;
    size_t padded = size;
    while (padded < text.size() && padded < size + 2 && text[padded] == '=') ++padded;
    if (padded == size) return size;
    const bool is_followed = padded < text.size() && is_word_character(text[padded]) &&
                             text[padded] != '\\' && text[padded] != '.';
    if (!is_followed) {
      // In key="value" and key=[1, 2] the sign is not padding, though the key may be of the size.
      const bool opens = padded + 1 < text.size() && is_one_of(text[padded], "\"'[{<(\\") &&
                         !is_one_of(text[padded + 1], " \t\r\n,;|})]\"");
      const bool is_empty_string = text.substr(padded, 2) == "\"\"" && padded % 4 != 0;
      return (opens && padded == size + 1) || is_empty_string ? size : padded;
    }
    // gRPC-Web text pads each of its frames, the first of which starts with zeros.
    if (padded % 4 != 0 || !text.starts_with("AAA")) return size;
    size = padded;
  }
}

size_t hex_list_size(Bytes text) {
  const bool prefixed = text.starts_with("0x");
  size_t size = hex_cell_size(text, 0, prefixed);
  if (size == 0 || size == text.size()) return 0;
  const Bytes separator = text.substr(size, prefixed && text.substr(size, 2) == ", " ? 2 : 1);
  if (!is_one_of(separator[0], prefixed ? " ," : " :-")) return 0;
  size_t cells = 1;
  for (; text.substr(size).starts_with(separator); ++cells) {
    size_t next = size + separator.size();
    // Dumps leave a wider gap after eight bytes.
    if (separator == " " && cells % 8 == 0 && text.substr(next).starts_with(' ')) ++next;
    size_t cell = hex_cell_size(text, next, prefixed);
    const bool is_mistyped = cell == 0 && !prefixed && next + 2 < text.size() &&
                             text[next + 2] == separator[0] &&
                             hex_cell_size(text, next + 3, false) != 0;
    if (is_mistyped) cell = 2;
    if (cell == 0) break;
    size = next + cell;
  }
  // Times, dates and MAC addresses have fewer.
  constexpr size_t kFewestJoinedCells = 7;
  const bool is_joined = separator == ":" || separator == "-";
  return cells >= (is_joined ? kFewestJoinedCells : 2) ? size : 0;
}

size_t array_size(Bytes text) {
  size_t size = 1;
  size_t separators = 0;
  for (; size < text.size(); ++size) {
    const char c = text[size];
    if (c == ',' || c == ' ') {
      ++separators;
    } else if (hex_value(c) < 0 && c != 'x' && c != '-' && c != '.') {
      break;
    }
  }
  const Bytes inside = trim(text.substr(1, size - 1));
  if (separators == 0 || inside.empty() || !is_digit(inside[0])) return 0;
  // An array that lost its end is a payload that was cut off.
  if (trim(text.substr(size)).empty()) return size;
  return is_one_of(text[size], "]})") ? size + 1 : 0;
}

size_t quoted_size(Bytes text) {
  for (size_t at = 1; at < text.size(); ++at) {
    if (text[at] == text[0]) return at + 1;
    if (text[at] == '\\') ++at;
  }
  return text.size();
}

size_t bare_escapes_size(Bytes text) {
  constexpr size_t kMostTries = 8;
  const auto is_whole = [&](size_t size) {
    const std::optional<Spelled> spelled = read_escaped_string(text.substr(0, size), false);
    return spelled && spelled->fault.empty() && is_message(spelled->bytes);
  };
  // A word with an escape in it belongs to the bytes, unless it has a key of its own.
  size_t size = size_before(text, " \t\r\n");
  size_t keys = 0;
  for (size_t at = size; at < text.size() && text[at] == ' ';) {
    const size_t end = size_before(text, " \t\r\n", at + 1);
    const Bytes word = text.substr(at, end - at);
    const bool has_key = word.find_first_of("=:") < word.find('\\') && is_letter(word[1]);
    if (has_key && (++keys > kMostTries || is_whole(size))) return size;
    if (contains(word, "\\")) size = end;
    at = end;
  }
  // The last field may be a string with spaces in it.
  size_t longer = size;
  for (size_t tries = 0; tries < kMostTries; ++tries) {
    if (is_whole(longer)) return longer;
    if (longer == text.size() || text[longer] != ' ') break;
    longer = size_before(text, " \t\r\n", longer + 1);
  }
  return size;
}

size_t maps_size(Bytes text) {
  return starts_as_maps(text) ? size_before(text, " \t\r\n&?#\"<>") : 0;
}

size_t colour_code_size(Bytes text) {
  if (!text.starts_with("\x1b[")) return 0;
  return std::min(text.find_first_not_of("0123456789;", 2), text.size() - 1) + 1;
}

}  // namespace pbdump
