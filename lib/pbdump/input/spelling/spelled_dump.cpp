#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

constexpr Bytes kHexDigits = "0123456789abcdefABCDEF";

bool consists_of(Bytes text, Bytes characters) {
  return text.find_first_not_of(characters) == Bytes::npos;
}

struct Line {
  Bytes offset;
  Bytes body;
  bool colon = false;
  Bytes star = {};  ///< A * before it: the line before that repeats up to here.
};

/// How the bytes of a line are written.
enum class Cells : uint8_t { Hex, SwappedHex, Bits, Octal, Decimal, Characters };

std::optional<Line> split_line(Bytes text) {
  text = text.substr(std::min(text.find_first_not_of(" \t|"), text.size()));
  const bool prefixed = text.starts_with("0x");
  text.remove_prefix(prefixed ? 2 : 0);
  Line line{text.substr(0, text.find_first_not_of(kHexDigits))};
  text.remove_prefix(line.offset.size());
  if (prefixed && text.starts_with(" <") && contains(text, ">:"))
    text.remove_prefix(text.find(">:") + 1);  // gdb's symbol
  line.colon = text.starts_with(':') || text.starts_with('|');
  line.body = text.substr(line.colon ? 1 : 0);
  if (line.offset.size() < 4 || line.offset.size() > 16 ||
      (!line.body.empty() && !is_space(line.body[0])))
    return std::nullopt;
  return line;
}

/// A line that would be one of a dump but for one wrong letter in its offset.
std::optional<Line> split_damaged_line(Bytes text) {
  size_t start = std::min(text.find_first_not_of(" \t|"), text.size());
  if (text.substr(start).starts_with("0x")) start += 2;
  const size_t wrong = text.find_first_not_of(kHexDigits, start);
  if (wrong == Bytes::npos || !is_letter(text[wrong])) return std::nullopt;
  std::string mended(text);
  mended[wrong] = '0';
  std::optional<Line> line = split_line(mended);
  if (!line) return std::nullopt;
  line->offset = text.substr(start, line->offset.size());
  line->body = text.substr(text.size() - line->body.size());
  const std::vector<Bytes> cells = words(line->body);
  const bool has_cells = cells.empty()
                             ? line->offset.size() >= 6 && !line->colon
                             : cells[0].starts_with("0x") || consists_of(cells[0], kHexDigits);
  return has_cells && contains(line->offset, "0") ? line : std::nullopt;
}

/// Whether the first word is set apart from the rest, as an offset is and a group of bytes is not.
bool has_offset(const Line& line) {
  const std::vector<Bytes> cells = words(line.body);
  if (cells.empty()) return false;
  if (line.colon) return true;
  const bool zero = consists_of(line.offset, "0");
  if (line.body.starts_with("  ") && cells[0].size() == 2 && (zero || line.offset.ends_with('0')))
    return true;
  return zero && (line.offset.size() == 7 ||
                  (line.offset.size() >= 6 && cells[0].size() < line.offset.size()));
}

bool shows(Bytes bytes, Bytes column) {
  column = trim(column);
  if (column.size() >= 2 && is_one_of(column[0], "|>") && is_one_of(column.back(), "|<"))
    column = column.substr(1, column.size() - 2);
  std::string expected, shown(column);
  for (const char byte : bytes) expected += byte >= ' ' && byte < 0x7f ? byte : '.';
  std::erase(expected, ' ');
  std::erase(shown, ' ');
  return !shown.empty() && shown == expected;
}

/// False if the cell's number does not fit its byte or word.
bool add_cell(std::string& bytes, Bytes cell, Cells cells) {
  if (cells == Cells::Hex || cells == Cells::SwappedHex) {
    const size_t before = bytes.size();
    append_hex_pairs(bytes, cell);
    if (cells == Cells::SwappedHex)
      std::reverse(bytes.begin() + static_cast<ptrdiff_t>(before), bytes.end());
    return true;
  }
  const int base = cells == Cells::Bits ? 2 : cells == Cells::Octal ? 8 : 10;
  const std::optional<int> value = parse_integer<int>(cell, base);
  const bool is_word = cell.size() == (cells == Cells::Octal ? 6 : 5);
  const int values = is_word ? 0x10000 : 0x100;
  if (!value || *value < -values / 2 || *value >= values) return false;
  bytes += static_cast<char>(*value);
  if (is_word) bytes += static_cast<char>(*value >> 8);
  return true;
}

struct LineBytes {
  std::string bytes;
  Bytes damaged = {};  ///< The cell at which they end early, if they do.
};

/// Whether the word that starts `rest` is a mistyped cell, and not a text column or a remark.
bool is_damaged_cell(Bytes rest, size_t width) {
  const std::vector<Bytes> cells = words(rest);
  if (cells.empty() || is_one_of(cells[0][0], "|>#;([")) return false;
  const Bytes cell = cells[0];
  const auto foreign = std::ranges::count_if(cell, [](char c) { return hex_value(c) < 0; });
  if (foreign == 0 || (foreign == 1 && cell.size() >= std::max<size_t>(width, 2))) return true;
  return cells.size() > 1 && cells[1].size() == cell.size() && consists_of(cells[1], kHexDigits);
}

/// od -c and hexdump -c give each byte four columns.
LineBytes read_characters(Bytes body) {
  std::string bytes;
  for (; body.size() >= 4; body.remove_prefix(4)) {
    const Bytes cell = trim(body.substr(0, 4));
    if (cell.size() == 3 && !add_cell(bytes, cell, Cells::Octal)) return {bytes, cell};
    if (cell.size() == 2) bytes += read_escaped_string(cell, true).value_or(Spelled{}).bytes;
    if (cell.size() <= 1) bytes += cell.empty() ? ' ' : cell[0];
  }
  return {bytes};
}

/// The bytes of a line, without its text column, even where that column looks like more of them.
LineBytes read_cells(Bytes body, Cells cells) {
  if (cells == Cells::Characters) return read_characters(body);
  const bool hex = cells <= Cells::SwappedHex;
  std::string bytes;
  std::optional<size_t> before_gap;
  size_t width = 0;
  for (;;) {
    const size_t gap = std::min(body.find_first_not_of(bytes.empty()             ? " \t"
                                                       : cells == Cells::Decimal ? " "
                                                                                 : " \t-"),
                                body.size());
    if (!bytes.empty() && body.size() <= 200 && shows(bytes, body)) return {bytes};
    body.remove_prefix(gap + (body.substr(gap).starts_with("0x") ? 2 : 0));
    const Bytes cell = body.substr(0, body.find_first_of(cells == Cells::Decimal ? " \t" : " \t-"));
    const bool fits = hex ? consists_of(cell, kHexDigits) && cell.size() % 2 == 0
                          : consists_of(cell, "-0123456789");
    const bool middle = gap == 2 && width == 2 && bytes.size() % 16 != 0;
    // Only hexdump -x spaces its cells widely, and it has no text column.
    if ((hex || cells == Cells::Bits) && !bytes.empty() && gap >= 2 && !middle && !before_gap &&
        !(cells == Cells::SwappedHex && gap == 4))
      before_gap = bytes.size();
    if (cell.empty() || !fits || (width != 0 && cell.size() > width && cells != Cells::Decimal)) {
      if (!before_gap && is_damaged_cell(body, cells == Cells::Decimal ? 0 : width))
        return {bytes, cell};
      break;
    }
    width = std::max(width, cell.size());
    if (!add_cell(bytes, cell, cells) && !before_gap) return {bytes, cell};
    body.remove_prefix(cell.size());
  }
  return {bytes.substr(0, before_gap.value_or(bytes.size()))};
}

Cells kind_of_cells(const std::vector<Line>& lines) {
  const Line& first = lines[0];
  const std::vector<Bytes> cells = words(first.body);
  const auto all = [&](auto test) { return std::ranges::all_of(cells, test); };
  const size_t width = cells[0].size();
  const bool like_od = !first.colon && first.offset.size() >= 6 && !contains(first.body, "|") &&
                       !contains(first.body, "  >");
  if (width == 8 && first.colon && consists_of(cells[0], "01") &&
      shows(read_cells(first.body, Cells::Bits).bytes,
            first.body.substr(first.body.rfind("  ") + 1)))
    return Cells::Bits;
  if (like_od &&
      all([&](Bytes cell) { return cell.size() == width && consists_of(cell, "01234567"); }) &&
      (width == 3 || width == 6))
    return Cells::Octal;
  const bool all_hex = all([&](Bytes cell) {
    return cell.size() == width && width % 2 == 0 && consists_of(cell, kHexDigits);
  });
  // od right-aligns decimal bytes, and puts one space between hex ones.
  if (like_od &&
      (!all_hex || (width == 2 && first.offset.size() == 7 && first.body.starts_with("  ")))) {
    if (all([](Bytes cell) { return consists_of(cell, "-0123456789"); })) return Cells::Decimal;
    if (first.offset.size() == 7) return Cells::Characters;
  }
  if (width <= 2 || cells[0].starts_with("0x")) return Cells::Hex;
  // Words are in the machine's byte order from hexdump and od, and from xxd -e, whose text tells.
  const size_t column = first.body.rfind("  ");
  const bool swapped =
      column != Bytes::npos &&
      !shows(read_cells(first.body, Cells::Hex).bytes, first.body.substr(column)) &&
      shows(read_cells(first.body, Cells::SwappedHex).bytes, first.body.substr(column));
  const bool right_aligned = first.colon && first.body.size() > 9 &&
                             first.body.find_first_not_of(' ') + width == 9 && width < 8;
  return like_od || swapped || right_aligned ? Cells::SwappedHex : Cells::Hex;
}

Spelled join_lines(const std::vector<Line>& lines, Cells cells, int base, const Limits& limits) {
  Spelled result{cells == Cells::SwappedHex ? "a hex dump of little-endian words"
                 : cells == Cells::Hex      ? "a hex dump"
                                            : "a dump"};
  std::string& bytes = result.bytes;
  std::string previous;
  uint64_t expected = 0;
  const size_t slack = cells == Cells::Characters ? SIZE_MAX : cells == Cells::SwappedHex ? 8 : 2;
  for (const Line& line : lines) {
    const auto fail = [&](std::string fault) {
      result.fault = std::move(fault);
      result.fault_at = line.offset.data();
      return result;
    };
    const std::optional<uint64_t> offset = parse_integer<uint64_t>(line.offset, base);
    if (!offset) return fail("this is not an offset");
    // Each packet of a dump starts again from zero, and Wireshark counts the two directions apart.
    if (&line == lines.data() || (*offset == 0 && !trim(line.body).empty())) expected = *offset;
    if (!line.star.empty() && !previous.empty() && *offset == 0) {
      result.fault = kBytesLeftOut;
      result.fault_at = line.star.data();
      break;
    }
    if (!line.star.empty() && !previous.empty() && *offset > expected) {
      if (*offset - expected > limits.max_size - std::min(bytes.size(), limits.max_size))
        return fail("the dump stands for " + limits.over_max_size());
      for (; expected < *offset; expected += previous.size()) bytes += previous;
    }
    // Words and padding overshoot the end, which the last offset gives.
    const bool overshoot = *offset < expected &&
                           expected - *offset < std::min(previous.size(), slack) &&
                           trim(line.body).empty();
    if (*offset != expected && !overshoot)
      return fail(
          fmt::format("the offset should be {:x} (hex); a line is missing or damaged", expected));
    bytes.resize(bytes.size() - (expected - *offset));
    LineBytes read = read_cells(line.body, cells);
    previous = std::move(read.bytes);
    bytes += previous;
    // Text without one good cell may be no dump at all.
    if (!read.damaged.empty() && !bytes.empty()) {
      result.fault = "these bytes of the dump are damaged";
      result.fault_at = read.damaged.data();
      break;
    }
    expected = *offset + previous.size();
  }
  return result;
}

/// The bytes of a line that has no offset, if its text column shows them.
std::optional<std::string> bytes_beside_text(Bytes line) {
  constexpr size_t kWidestLine = 200;
  if (line.size() > kWidestLine) return std::nullopt;
  for (size_t gap = line.find("  "); gap != Bytes::npos; gap = line.find("  ", gap + 1)) {
    std::string bytes;
    if (append_hex_pairs(bytes, line.substr(0, gap)) < gap) break;
    if (!bytes.empty() && shows(bytes, line.substr(gap))) return bytes;
  }
  return std::nullopt;
}

/// Only the text beside the bytes shows what this is.
std::optional<Spelled> read_dump_without_offsets(Bytes text) {
  Spelled result{"a hex dump"};
  for (text = trim(text); !text.empty();) {
    const Bytes line = trim(take_line(text));
    if (const std::optional<std::string> bytes = bytes_beside_text(line)) {
      result.bytes += *bytes;
    } else if (result.bytes.empty()) {
      return std::nullopt;
    } else if (line.find_first_not_of("20 |") == Bytes::npos) {
      append_hex_pairs(result.bytes, line);  // Spaces show as no text at all.
    } else {
      result.fault = line == "*" ? kBytesLeftOut : "the text of this line does not match its bytes";
      result.fault_at = line.data();
      break;
    }
  }
  return result.bytes.empty() ? std::nullopt : std::optional(std::move(result));
}

}  // namespace

Bytes first_offset_of_dump(Bytes line) {
  if (line.empty() || !is_one_of(line[0], "0|")) return {};
  const std::optional<Line> first = split_line(line);
  return first && consists_of(first->offset, "0") && has_offset(*first) ? first->offset : Bytes();
}

bool continues_dump(Bytes line, size_t width) {
  std::optional<Line> next = split_line(line);
  if (!next) next = split_damaged_line(line);
  return line == "*" || (next && next->offset.size() == width && !consists_of(next->offset, "0"));
}

std::optional<Spelled> read_dump(Bytes text, const Limits& limits) {
  if (std::optional<Spelled> bare = read_dump_without_offsets(text)) return bare;
  constexpr size_t kMostHeadingLines = 16;
  std::vector<Line> lines;
  Bytes star;
  Bytes heading;
  for (size_t headings = 0; !text.empty();) {
    const Bytes row = take_line(text);
    std::optional<Line> line = split_line(row);
    if (!line && !lines.empty()) {
      line = split_damaged_line(row);
      if (line && line->offset.size() != lines.back().offset.size()) line.reset();
    }
    if (line && (!lines.empty() || has_offset(*line))) {
      const std::optional<Line> lost = lines.empty() ? split_damaged_line(heading) : std::nullopt;
      if (lost && lost->offset.size() == line->offset.size() && !consists_of(line->offset, "0"))
        lines.push_back(*lost);
      line->star = std::exchange(star, Bytes());
      lines.push_back(*line);
    } else if (trim(row) == "*") {
      star = trim(row);
    } else if (lines.empty() && !trim(row).empty()) {
      if (line || ++headings > kMostHeadingLines) return std::nullopt;
      heading = row;
    }
  }
  // A gRPC frame's zeros look like an offset, so something else has to mark a dump.
  const auto is_marked = [](const Line& line) {
    return line.colon || line.offset.size() == 7 || line.body.starts_with("  ") ||
           !consists_of(line.offset, "0") ||
           !consists_of(line.body, std::string(kHexDigits) + " \t");
  };
  if (std::ranges::none_of(lines, is_marked)) return std::nullopt;
  const Cells cells = kind_of_cells(lines);
  std::optional<Spelled> best;
  for (const int base : {16, 8, 10}) {
    Spelled tried = join_lines(lines, cells, base, limits);
    // Only an offset after a * tells how often the line repeats.
    if (tried.fault.empty() && !tried.bytes.empty() && !star.empty()) {
      tried.fault = kBytesLeftOut;
      tried.fault_at = star.data();
    }
    if (tried.fault.empty())
      return tried.bytes.empty() ? std::nullopt : std::optional(std::move(tried));
    if (!best || tried.fault_at > best->fault_at) best = std::move(tried);
  }
  return best;
}

}  // namespace pbdump
