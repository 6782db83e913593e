#include <algorithm>

#include "pbdump/base/hex.h"
#include "pbdump/input/chain_choice.h"
#include "pbdump/input/document/line_blocks.h"
#include "pbdump/input/document/payload.h"
#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

/// Nothing wraps narrower or wider than these.
constexpr size_t kNarrowestWrap = 16;
constexpr size_t kWidestWrap = 1024;
/// What the first field of a real message saves.
constexpr int kStartBits = 4;
constexpr int kOwnMessageBits = 16;

/// The token that ends a line, weighed by itself.
struct LinePiece {
  LinePiece(const TextToken& token, Context& context) : outline(token) {
    TokenPayload read;
    if (!read.read(token, context)) return;
    read.payload.votes = true;
    const Chain chain = choose_chain({&read.payload, 1}, Effort::Lengths, context).chain;
    if (read.payload.is_spelled && chain.empty()) return;
    Content content;
    content.unwrap(read.payload, chain, Content::Depth::Trial, context);
    outline.add(chain, content);
    is_whole = content.is_whole();
    bits = content.bits() + std::min(read.payload.prior, 0);
    content.unwrap(read.payload, {chain.begin(), chain.begin() + (read.payload.is_spelled ? 1 : 0)},
                   Content::Depth::Trial, context);
    first_byte = content.first_message().substr(0, 1);
  }

  bool starts_message() const { return bits >= kStartBits; }

  PayloadOutline outline;
  bool is_whole = false;
  int bits = 0;
  std::string first_byte;
};

bool is_run_character(char c) {
  return is_alnum(c) || c == '+' || c == '/' || c == '-' || c == '_';
}

bool is_hex_pairs(Bytes text) {
  return hex_list_size(text) == text.size() ||
         (text.size() == 2 && hex_value(text[0]) >= 0 && hex_value(text[1]) >= 0);
}

/// Empty if the line does not end in unpadded base64 or in hex.
TextToken token_at_end(Bytes line) {
  size_t start = line.size();
  while (start > 0 && is_run_character(line[start - 1])) --start;
  if (line.size() - start >= kNarrowestWrap) return {TextToken::Form::Run, line.substr(start)};
  if (line.size() - start != 2) return {};
  const auto is_pair_before = [&](size_t at) {
    return at >= 3 && line[at - 1] == ' ' && is_hex_pairs(line.substr(at - 3, 2)) &&
           (at == 3 || !is_alnum(line[at - 4]));
  };
  while (is_pair_before(start)) start -= 3;
  const Bytes list = line.substr(start);
  return list.size() > 2 && is_hex_pairs(list) ? TextToken{TextToken::Form::HexList, list}
                                               : TextToken{};
}

bool is_only(TextToken::Form form, Bytes line) {
  if (line.empty()) return false;
  if (form == TextToken::Form::HexList) return is_hex_pairs(line);
  const Bytes unpadded = line.substr(0, line.find_last_not_of('=') + 1);
  return std::ranges::all_of(unpadded, is_run_character);
}

bool goes_on(const LinePiece& first, const TextToken& token, Context& context) {
  const LinePiece next(token, context);
  const bool starts_alike = first.first_byte == next.first_byte;
  if (token.form == TextToken::Form::HexList) {
    const bool is_like_first =
        starts_alike && std::max(first.outline.fields, next.outline.fields) > 1;
    if (!first.is_whole) return !(is_like_first && next.is_whole);
    return next.is_whole ? !first.outline.is_restarted_by(next.outline) : !is_like_first;
  }
  if (!first.is_whole) return !(starts_alike && next.is_whole);
  return first.outline.fills_a_line && !first.outline.is_closed && !starts_alike &&
         !(next.is_whole && next.bits >= kOwnMessageBits);
}

/// psql ends each line of a cell but the last with +, and base64 has no such length of its own.
bool is_continued_cell(Bytes cell) {
  const Bytes run = trim(cell);
  return cell.starts_with(' ') && cell.ends_with('+') && run.size() > kNarrowestWrap &&
         run.size() % 4 == 1 && std::ranges::all_of(run, is_run_character);
}

std::vector<Bytes> cells_of(Bytes line) { return split(take_line(line), '|'); }

size_t join_psql_row(TextInput& input, size_t line_size, const Limits& limits,
                     std::string& joined) {
  Bytes line = input.arrived().substr(0, line_size);
  if (!contains(line, "+|") && !trim(line).ends_with('+')) return 0;
  std::vector<Bytes> cells = cells_of(line);
  std::vector<std::string> row(cells.size());
  std::vector<bool> was_continued(cells.size());
  size_t taken = 0;
  for (;;) {
    for (size_t i = 0; i < row.size(); ++i) {
      const Bytes cell = was_continued[i] ? trim(cells[i]) : cells[i];
      was_continued[i] = is_continued_cell(cells[i]);
      if (taken == 0 || !trim(cell).empty()) row[i] += cell;
      if (was_continued[i]) row[i].pop_back();
    }
    const bool is_last = std::ranges::count(was_continued, true) == 0;
    if (is_last || taken / 3 > limits.max_size) break;
    line = input.line_at(line_size + taken, 2 * kWidestWrap);
    cells = cells_of(line);
    if (line.empty() || cells.size() != row.size()) break;
    taken += line.size();
  }
  joined = join(row, "|");
  return taken;
}

/// A cell of CSV, sqlite3 or mysql keeps the newlines of its value, so the row goes on after the
/// last piece. A quote shows where that is; after a bar, only the message can.
size_t join_open_cell(TextInput& input, size_t line_size, Context& context, std::string& joined) {
  const Bytes line = input.arrived().substr(0, line_size);
  const Bytes row = line.substr(0, line.find_last_not_of("\r\n") + 1);
  const TextToken tail = token_at_end(row);
  const Bytes before = trim(row.substr(0, row.size() - tail.text.size()));
  if (tail.text.empty() || tail.form != TextToken::Form::Run || before.empty()) return 0;
  const char opener = before.back();
  const bool is_quoted = is_one_of(opener, "\"'") && std::ranges::count(before, opener) % 2 == 1;
  if (!is_quoted) {
    if (opener != '|') return 0;
    const LinePiece first(tail, context);
    if (!first.outline.fills_a_line || !first.starts_message()) return 0;
    if (first.is_whole && input.arrived().size() == line_size) return 0;
  }
  const size_t width = tail.text.size();
  const size_t start = row.size() - width;
  joined = row;
  const auto is_whole = [&](Bytes more) {
    const std::string run = joined.substr(start).append(more);
    return LinePiece({TextToken::Form::Run, run}, context).is_whole;
  };
  bool has_ended = false;
  for (size_t taken = 0; taken / 3 <= context.limits().max_size;) {
    const Bytes next = input.line_at(line_size + taken, 2 * kWidestWrap);
    taken += next.size();
    // Some encoders end the last piece with a newline too, so that the quote has the next line.
    const bool fits = trim(next).size() == width || (is_quoted && trim(next).size() < width);
    if (fits && !has_ended && is_only(tail.form, trim(next))) {
      joined += trim(next);
      has_ended = trim(next).size() < width || joined.ends_with('=');
      continue;
    }
    const size_t end = next.find(opener);
    if (end == Bytes::npos) break;
    const Bytes piece = trim(next.substr(0, end));
    if (piece.size() > (has_ended ? 0 : width) || (!piece.empty() && !is_only(tail.form, piece)))
      break;
    if (!is_quoted && (piece.empty() || piece.size() % 2 != 0 || !is_whole(piece))) break;
    joined += next;
    return taken;
  }
  return 0;
}

/// pprint breaks long bytes into literals that stand under each other, with no comma until the
/// last.
size_t join_python_literals(TextInput& input, size_t line_size, const Limits& limits,
                            std::string& joined) {
  Bytes line = input.arrived().substr(0, line_size);
  const auto ends_in_quote = [](Bytes text) {
    return !trim(text).empty() && is_one_of(trim(text).back(), "'\"");
  };
  const size_t column = std::min(line.find("b'"), line.find("b\""));
  if (column == 0 || column == Bytes::npos || !ends_in_quote(line) || !is_one_of(line[0], " [{("))
    return 0;
  joined = line.substr(0, line.find_last_not_of(" \r\n") + 1);
  for (size_t taken = 0; taken / 4 <= limits.max_size;) {
    line = input.line_at(line_size + taken, 2 * kWidestWrap);
    if (line.find_first_not_of(' ') != column || !is_bytes_literal(trim(line))) break;
    taken += line.size();
    joined += trim(line);
    if (!ends_in_quote(line)) return is_one_of(joined.back(), ",]})") ? taken : 0;
  }
  return 0;
}

}  // namespace

size_t join_wrapped_lines(TextInput& input, size_t line_size, Context& context,
                          std::string& joined) {
  if (input.arrived()[line_size - 1] != '\n' || line_size > kWidestWrap) return 0;
  if (const size_t taken = join_psql_row(input, line_size, context.limits(), joined)) return taken;
  if (const size_t taken = join_python_literals(input, line_size, context.limits(), joined))
    return taken;
  if (const size_t taken = join_open_cell(input, line_size, context, joined)) return taken;
  const Bytes line = input.arrived().substr(0, line_size);
  const size_t width = line.find_last_not_of(" \r\n") + 1;
  const TextToken tail = token_at_end(line.substr(0, width));
  if (tail.text.empty()) return 0;
  const bool is_run = tail.form == TextToken::Form::Run;
  const auto fits = [&](Bytes next) {
    return is_only(tail.form, next) && (!is_run || next.size() <= width);
  };

  // Whatever wraps a payload writes its lines together, so those of a whole one have arrived.
  Bytes arrived = input.arrived().substr(line_size, 2 * kWidestWrap);
  const bool has_arrived = contains(arrived, "\n");
  if (has_arrived && !fits(trim(take_line(arrived)))) return 0;
  const LinePiece first(tail, context);
  if (!first.starts_message() || (first.is_whole && input.arrived().size() == line_size)) return 0;

  joined = line.substr(0, width);
  const size_t tail_width = tail.text.size();
  size_t taken = 0;
  while (joined.size() / 3 <= context.limits().max_size) {
    const Bytes raw = input.line_at(line_size + taken, 2 * kWidestWrap);
    const Bytes next = trim(raw);
    if (!fits(next)) break;
    if ((taken == 0 || !is_run) && !goes_on(first, {tail.form, next}, context)) break;
    joined.append(is_run ? "" : " ").append(next);
    taken += raw.size();
    const bool is_full = next.size() == width || next.size() == tail_width;
    if (is_run && (!is_full || next.ends_with('='))) break;
  }
  return taken;
}

}  // namespace pbdump
