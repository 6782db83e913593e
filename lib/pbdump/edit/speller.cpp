#include "pbdump/edit/speller.h"

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

bool has_cell(const Alphabet& alphabet, const Pen& pen, char symbol, Bytes text) {
  const std::string& cell = pen.cells[static_cast<uint8_t>(symbol)];
  if (cell.empty() || !text.starts_with(cell)) return false;
  return alphabet.kind != Alphabet::Kind::Decimal || text.size() == cell.size() ||
         !is_digit(text[cell.size()]);
}

/// Calls `visit` with each symbol, the gap before its cell and its pen. Returns the end of the last
/// cell, or 0 if the text has other cells.
template <class Visit>
size_t walk_cells(Bytes text, size_t at, Bytes symbols, const Alphabet& alphabet, bool is_lenient,
                  Visit visit) {
  constexpr size_t kLongestGap = 128;
  const size_t start = at;
  for (const char symbol : symbols) {
    const size_t gap_start = at;
    const auto fits = [&](const Pen& pen) {
      return has_cell(alphabet, pen, symbol, text.substr(at));
    };
    auto pen = alphabet.pens.end();
    while ((pen = std::ranges::find_if(alphabet.pens, fits)) == alphabet.pens.end()) {
      const size_t filler = at == start ? 0 : alphabet.filler_size(text.substr(at), is_lenient);
      at += filler;
      if (filler == 0 || at - gap_start > kLongestGap) return 0;
    }
    visit(static_cast<uint8_t>(symbol), text.substr(gap_start, at - gap_start), *pen);
    at += pen->cells[static_cast<uint8_t>(symbol)].size();
  }
  return at;
}

/// Whether a word may start after this, which may end in a prefix or an escape: 0x, \n, %3D.
bool ends_between_words(Bytes before) {
  const auto has = [&](Bytes sign, size_t back) {
    return before.size() >= back && before.substr(before.size() - back).starts_with(sign);
  };
  return before.empty() || !is_alnum(before.back()) || has("0x", 2) || has("0b", 2) ||
         has("\\", 2) || has("%", 3) || has("\\u", 6);
}

/// Whether the text goes on with more of the same word.
bool goes_on_with(const Alphabet& alphabet, Bytes after, bool is_whole) {
  if (after.empty()) return false;
  if (alphabet.kind != Alphabet::Kind::Base64)
    return is_whole ? is_digit(after[0]) : is_alnum(after[0]);
  return is_alnum(after[0]) || std::ranges::any_of(alphabet.pens, [&](const Pen& pen) {
           return has_cell(alphabet, pen, '=', after);
         });
}

/// A number in it would be an offset or a length, which an edit makes wrong.
size_t size_of_decoration(Bytes text) {
  size_t size = 0;
  for (bool is_in_name = false; size < text.size(); ++size) {
    const bool is_prefix = text.substr(size).starts_with("0x");
    if (is_digit(text[size]) && !is_in_name && !is_prefix) break;
    // The 8 of uint8_t is neither.
    is_in_name = is_letter(text[size]) ? size == 0 || is_in_name || !is_digit(text[size - 1])
                                       : is_in_name && is_alnum(text[size]);
  }
  return size;
}

bool opens_python_bytes(Bytes before) { return before.ends_with("b'") || before.ends_with("b\""); }

/// The characters that would mean something to the text around a payload.
Bytes avoided_after(Bytes before, const Alphabet& alphabet, bool is_in_query) {
  if (alphabet.kind == Alphabet::Kind::Base64)
    return is_in_query ? "+" : before.ends_with('/') ? "/" : "";
  if (alphabet.kind != Alphabet::Kind::Escapes || opens_python_bytes(before)) return "";
  return before.ends_with('"') || before.ends_with('\'') ? "%" : "%,;|&<> ";
}

/// C takes more than two digits after \x for one escape.
bool lengthens_escape(Bytes before, Bytes cell) {
  return before.size() >= 4 && before.substr(before.size() - 4, 2) == "\\x" &&
         hex_value(cell[0]) >= 0;
}

/// What stands before each cell.
class Gaps {
 public:
  void add(Bytes gap) {
    const auto known = std::ranges::find(kinds_, gap);
    const bool has_room = kinds_.size() <= UINT8_MAX;
    ids_.push_back(
        static_cast<uint8_t>(known != kinds_.end() || has_room ? known - kinds_.begin() : ids_[1]));
    if (known == kinds_.end() && has_room) kinds_.push_back(gap);
  }

  /// Regular lines and groups are filled again. In others, each cell keeps its place, counting from
  /// the start, or for the last `kept` of the `count`, from the end.
  void lay_out(size_t count, size_t kept) {
    count_ = count;
    kept_ = kept;
    if (ids_.size() < 2) return;
    const auto first = ids_.begin() + 1;
    auto turn =
        std::find_if(first, ids_.end(), [&](uint8_t id) { return contains(kinds_[id], "\n"); });
    if (turn == ids_.end())
      turn = std::find_if(first, ids_.end(), [&](uint8_t id) { return id != *first; });
    period_ = turn == ids_.end() ? 1 : static_cast<size_t>(turn - ids_.begin());
    if (!std::equal(first + static_cast<ptrdiff_t>(period_), ids_.end(), first)) period_ = 0;
  }

  Bytes before(size_t index) const {
    if (index == 0 || ids_.size() < 2) return {};
    if (period_ != 0) return kinds_[ids_[1 + (index - 1) % period_]];
    const size_t old = count_ - index <= kept_       ? ids_.size() - (count_ - index)
                       : index + kept_ < ids_.size() ? index
                                                     : 1;
    return kinds_[ids_[std::max<size_t>(old, 1)]];
  }

 private:
  std::vector<Bytes> kinds_;
  std::vector<uint8_t> ids_;
  size_t period_ = 0;
  size_t count_ = 0;
  size_t kept_ = 0;
};

}  // namespace

std::optional<Speller::Place> Speller::find(Bytes text, size_t from, Bytes bytes) {
  // Most places are ruled out by so many bytes, which base64 spells as it does in a longer run.
  constexpr size_t kHead = 12;
  if (bytes.empty()) return std::nullopt;
  const std::span<const Alphabet> all = alphabets();
  std::vector<std::string> heads;
  for (const Alphabet& alphabet : all) heads.push_back(alphabet.symbols_of(bytes.substr(0, kHead)));
  const size_t last = is_whole_ ? size_of_decoration(text) + 1 : text.size();
  for (size_t at = from; at < std::min(last, text.size()); ++at) {
    if (!ends_between_words(text.substr(0, at))) continue;
    Place place{at};
    for (size_t i = 0; i < all.size(); ++i) {
      const Alphabet& alphabet = all[i];
      // An alphabet that the others have ruled out matters only if none of theirs fits.
      if (!possible_[i] && (place.alphabets & possible_).any()) continue;
      if (walk_cells(text, at, heads[i], alphabet, is_whole_, [](auto...) {}) == 0) continue;
      Habits habits = habits_[static_cast<size_t>(alphabet.kind)];
      std::bitset<256> seen;
      const size_t end = walk_cells(
          text, at, alphabet.symbols_of(bytes), alphabet, is_whole_,
          [&](uint8_t symbol, Bytes, const Pen& used) {
            if (seen[symbol]) return;
            seen.set(symbol);
            for (size_t k = 0; k < alphabet.pens.size(); ++k) {
              const std::string& cell = alphabet.pens[k].cells[symbol];
              if (!cell.empty() && !is_one_of(static_cast<char>(symbol), alphabet.pens[k].risky))
                (cell == used.cells[symbol] ? habits.used : habits.refuted).set(k);
              if (cell != used.cells[symbol] && lower(cell) == lower(used.cells[symbol]))
                habits.miscased.set(k);
            }
          });
      if (end == 0 || goes_on_with(alphabet, text.substr(end), is_whole_)) continue;
      if (is_whole_ ? end + size_of_decoration(text.substr(end)) < text.size()
                    : place.end != 0 && end != place.end)
        continue;
      if (place.alphabets.none()) habits_[static_cast<size_t>(alphabet.kind)] = habits;
      if (place.alphabets.none()) place.end = end;
      place.alphabets[i] = end == place.end;
    }
    if (place.alphabets.none()) continue;
    possible_ = (possible_ & place.alphabets).any() ? possible_ & place.alphabets : place.alphabets;
    return place;
  }
  return std::nullopt;
}

/// The first that nothing speaks against, or else the last that was used.
const Pen* Speller::pen_for(const Alphabet& alphabet, uint8_t symbol, Bytes avoided) const {
  const Habits& habits = habits_[static_cast<size_t>(alphabet.kind)];
  const Pen* fallback = nullptr;
  for (size_t i = 0; i < alphabet.pens.size(); ++i) {
    const Pen& pen = alphabet.pens[i];
    const std::string& cell = pen.cells[symbol];
    if (cell.empty() || is_one_of(static_cast<char>(symbol), pen.risky) || habits.miscased[i] ||
        (pen.is_optional && !habits.used[i]))
      continue;
    const bool is_avoided = cell.size() == 1 && is_one_of(cell[0], avoided);
    if (!habits.refuted[i] && !is_avoided) return &pen;
    if (habits.used[i] || fallback == nullptr) fallback = &pen;
  }
  return fallback;
}

std::optional<std::string> Speller::spell(Bytes text, const Place& place, Bytes old_bytes,
                                          Bytes bytes, bool is_in_url) {
  const std::bitset<16> choices =
      (place.alphabets & possible_).any() ? place.alphabets & possible_ : place.alphabets;
  size_t first = 0;
  while (!choices[first]) ++first;
  const Bytes before = text.substr(0, place.start);
  if (before.ends_with('/') && choices[first + 1] && alphabets()[first + 1].is_for_urls) ++first;
  const Alphabet& alphabet = alphabets()[first];
  const std::string old_symbols = alphabet.symbols_of(old_bytes);
  const std::string symbols = alphabet.symbols_of(bytes);
  for (size_t i = first + 1; i < alphabets().size() && !is_whole_; ++i)
    has_guessed_ |= choices[i] && alphabets()[i].symbols_of(bytes) != symbols;

  Gaps gaps;
  std::array<const Pen*, 256> pens{};
  bool has_short_escapes = opens_python_bytes(before);
  walk_cells(text, place.start, old_symbols, alphabet, is_whole_,
             [&](uint8_t symbol, Bytes gap, const Pen& pen) {
               gaps.add(gap);
               pens[symbol] = &pen;
               has_short_escapes |= lengthens_escape({text.data(), gap.data()}, pen.cells[symbol]);
             });
  const auto changed =
      std::mismatch(symbols.rbegin(), symbols.rend(), old_symbols.rbegin(), old_symbols.rend())
          .first;
  gaps.lay_out(symbols.size(), static_cast<size_t>(changed - symbols.rbegin()));

  const Bytes avoided = avoided_after(before, alphabet, is_in_url);
  // Java's bytes are signed.
  const bool is_signed = alphabet.kind == Alphabet::Kind::Decimal && contains(before, "new byte[]");
  std::string result;
  for (size_t i = 0; i < symbols.size(); ++i) {
    const auto symbol = static_cast<uint8_t>(symbols[i]);
    if (pens[symbol] == nullptr)
      pens[symbol] = is_signed ? &alphabet.pens[1] : pen_for(alphabet, symbol, avoided);
    const Pen* pen = pens[symbol];
    if (pen != nullptr && !has_short_escapes && lengthens_escape(result, pen->cells[symbol]))
      pen = pen_for(alphabet, symbol, pen->cells[symbol]);
    if (pen == nullptr) return std::nullopt;
    result.append(gaps.before(i)).append(pen->cells[symbol]);
  }
  return result;
}

std::optional<std::string> respell(Bytes old_text, Bytes old_bytes, Bytes bytes) {
  Speller speller(true);
  if (const std::optional<Speller::Place> place = speller.find(old_text, 0, old_bytes)) {
    std::optional<std::string> text = speller.spell(old_text, *place, old_bytes, bytes);
    if (text) text->insert(0, old_text.substr(0, place->start)).append(old_text.substr(place->end));
    return text;
  }
  // gRPC-Web pads each of its frames, and means the same without that.
  if (old_bytes.empty() || decode_base64(old_text) != old_bytes) return std::nullopt;
  return to_text([&](Output& out) { write_base64(out, bytes); }) +
         (old_text.ends_with('\n') ? "\n" : "");
}

}  // namespace pbdump
