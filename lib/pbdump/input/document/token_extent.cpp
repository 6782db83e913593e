#include "pbdump/input/document/token_extent.h"

#include <algorithm>

#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/spelling/spellings.h"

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

/// The value of a cell of a hex list that could as well be a count, a port or an id.
std::optional<size_t> decimal_cell(Bytes cell) {
  return cell.starts_with('0') ? std::nullopt : parse_integer<size_t>(cell);
}

/// "0896 0112 03": groups of two, four or eight bytes, of which the last may be short.
size_t hex_groups_size(Bytes text) {
  constexpr size_t kWidest = 16;
  const auto digits_at = [text](size_t at) {
    size_t end = at;
    while (end < text.size() && end <= at + kWidest && hex_value(text[end]) >= 0) ++end;
    return ends_word_at(text, end) ? end - at : 0;
  };
  const size_t width = digits_at(0);
  if (width != kWidest && width != kWidest / 2 && width != kWidest / 4) return 0;
  size_t size = width;
  size_t groups = 1;
  for (size_t last = width; last == width && text.substr(size).starts_with(' '); ++groups) {
    last = digits_at(size + 1);
    if (last == 0 || last % 2 != 0 || last > width) break;
    size += 1 + last;
  }
  // A few such words are ids or numbers as often.
  constexpr size_t kFewestGroups = 4;
  const Bytes list = text.substr(0, size);
  if (groups == 1 || (groups >= kFewestGroups && width < kWidest &&
                      list.find_first_not_of("0123456789 ") != Bytes::npos))
    return groups == 1 ? 0 : size;
  std::string bytes;
  append_hex_pairs(bytes, list);
  const bool are_messages = width == kWidest && is_message(Bytes(bytes).substr(0, width / 2));
  return is_clearly_message(bytes) && !are_messages ? size : 0;
}

std::optional<int> bits_as_message(Bytes bytes) {
  return is_message(bytes) ? std::optional(bits_saved(bytes)) : std::nullopt;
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
  if (size == 0) return hex_groups_size(text);
  if (size == text.size()) return 0;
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

size_t numbers_before_hex_size(Bytes list) {
  constexpr size_t kMostNumbers = 3;
  constexpr size_t kCell = 3;
  if (list[2] != ' ' || !decimal_cell(list.substr(0, 2))) return 0;
  std::string spelled;
  append_hex_pairs(spelled, list);
  const Bytes bytes = spelled;
  const std::optional<int> with_numbers = bits_as_message(bytes);
  for (size_t count = 1; count <= kMostNumbers && count + 2 <= bytes.size(); ++count) {
    const std::optional<size_t> number = decimal_cell(list.substr((count - 1) * kCell, 2));
    if (!number) break;
    const std::optional<int> without = bits_as_message(bytes.substr(count));
    const bool is_length = *number == bytes.size() - count;
    const bool is_better = without >= kClearEvidence && without > with_numbers;
    if (is_better || (is_length && (without || !with_numbers))) return count * kCell;
  }
  return 0;
}

size_t count_after_hex_size(Bytes list, Bytes after) {
  constexpr size_t kCell = 3;
  const bool is_count = after.starts_with(" byte") && list.size() > 2 * kCell &&
                        list[list.size() - kCell] == ' ' &&
                        decimal_cell(list.substr(list.size() - 2));
  return is_count ? kCell : 0;
}

bool is_array_character(char character) {
  return hex_value(character) >= 0 || is_space(character) || is_one_of(character, ",x-.");
}

size_t array_size(Bytes text) {
  constexpr size_t kGroupOfFoundation = 8;
  const size_t start = text.starts_with("<<") ? 2 : 1;
  const bool is_angled = text[0] == '<';
  if (is_angled && start == 1 &&
      text.substr(1, kGroupOfFoundation + 1).find(' ') != kGroupOfFoundation)
    return 0;
  size_t size = start;
  while (size < text.size() && is_array_character(text[size])) ++size;
  const Bytes inside = trim(text.substr(start, size - start));
  const bool has_separator = text.substr(start, size - start).find_first_of(", ") != Bytes::npos;
  if (!has_separator || inside.empty() || !is_digit(inside[0])) return 0;
  // An array that lost its end is a payload that was cut off.
  if (size == text.size()) return size;
  return is_one_of(text[size], is_angled ? ">" : "]})") ? size + 1 : 0;
}

size_t csv_cell_size(Bytes text) {
  for (size_t at = text.find('"', 1); at != Bytes::npos; at = text.find('"', at + 2)) {
    if (at + 1 == text.size() || is_one_of(text[at + 1], ",;|\t\r\n ")) return at + 1;
    if (text[at + 1] != '"') break;
  }
  return 0;
}

size_t quoted_size(Bytes text) {
  char quote = text[0];
  for (size_t at = 1; at < text.size(); ++at) {
    if (text[at] == quote) {
      if (!text.substr(at + 1).starts_with("b'") && !text.substr(at + 1).starts_with("b\""))
        return at + 1;
      quote = text[at += 2];
    }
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

bool is_base64_in_lines(Bytes text) {
  constexpr size_t kNarrowestLine = 60;
  const size_t width = text.find('\n');
  return width != Bytes::npos && width >= kNarrowestLine &&
         std::ranges::all_of(text, [](char c) { return is_alnum(c) || is_one_of(c, "+/-_=\r\n"); });
}

std::string bytes_of_query_value(Bytes value) {
  std::string literal = percent_decode(value);
  if (!contains(value, "+") || contains(value, "%20")) return literal;
  std::string spaced(value);
  std::ranges::replace(spaced, '+', ' ');
  spaced = percent_decode(spaced);
  return is_message(literal) && !is_message(spaced) ? literal : spaced;
}

std::string with_single_quotes(Bytes doubled) {
  std::string text;
  for (size_t at = 0; at < doubled.size(); at += doubled[at] == '"' ? 2U : 1U) text += doubled[at];
  return text;
}

bool is_unescaped_literal(Bytes text) {
  if (constexpr Bytes kCall = "bytearray("; text.starts_with(kCall) && text.ends_with(')'))
    text = text.substr(kCall.size(), text.size() - kCall.size() - 1);
  return is_bytes_literal(text) && is_one_of(text.back(), "'\"") &&
         !text.substr(std::min(text.find('\\'), text.size())).starts_with("\\\\");
}

}  // namespace pbdump
