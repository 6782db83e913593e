#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "pbdump/base/base64.h"
#include "pbdump/base/strings.h"
#include "pbdump/edit/rewrite.h"

namespace pbdump {
namespace {

/// Text is a row of cells: one for each byte, or for each character of its base64.
struct Alphabet {
  std::string (*spell_byte)(uint8_t byte) = nullptr;
  /// Or what base64 has for '+', '/' and '='.
  std::array<std::string_view, 3> specials = {};

  std::string symbols_of(Bytes bytes) const {
    if (spell_byte != nullptr) return std::string(bytes);
    std::string text = to_text([&](Output& out) { write_base64(out, bytes); });
    if (specials.back().empty()) std::erase(text, '=');
    return text;
  }

  std::string cell_of(char symbol) const {
    if (spell_byte != nullptr) return spell_byte(static_cast<uint8_t>(symbol));
    const size_t special = std::string_view("+/=").find(symbol);
    return special == std::string_view::npos ? std::string{symbol} : std::string(specials[special]);
  }
};

/// Where the old text fits several, the first is the most usual.
constexpr std::array kAlphabets{
    Alphabet{[](uint8_t byte) { return fmt::format("{:02x}", byte); }},
    Alphabet{[](uint8_t byte) { return fmt::format("{:02X}", byte); }},
    Alphabet{nullptr, {"+", "/", "="}},
    Alphabet{nullptr, {"-", "_", ""}},
    Alphabet{nullptr, {"-", "_", "="}},
    Alphabet{nullptr, {"+", "/", ""}},
    Alphabet{nullptr, {"%2B", "%2F", "%3D"}},
    Alphabet{nullptr, {"-", "_", "%3D"}},
    Alphabet{[](uint8_t byte) { return std::to_string(byte); }},
    Alphabet{[](uint8_t byte) { return std::to_string(static_cast<int8_t>(byte)); }},
    Alphabet{[](uint8_t byte) { return fmt::format("{:08b}", byte); }},
};

/// What stands around and between the cells.
struct CellLayout {
  Bytes lead;
  Bytes gap = {};
  size_t cells_per_line = SIZE_MAX;
  Bytes line_break = {};
  Bytes trail = {};

  Bytes before(size_t index) const {
    if (index == 0) return {};
    return index % cells_per_line == 0 ? line_break : gap;
  }
};

/// A number in it would be an offset or a length, which an edit makes wrong.
bool is_mere_decoration(Bytes text) {
  for (size_t i = 0; i < text.size(); ++i) {
    if (is_digit(text[i]) && !text.substr(i).starts_with("0x")) return false;
  }
  return true;
}

/// The layout that gives exactly `text`, with its first cell at `start`.
std::optional<CellLayout> find_layout(Bytes text, size_t start, Bytes symbols,
                                      const Alphabet& alphabet) {
  CellLayout layout{text.substr(0, start)};
  Bytes rest = text.substr(start);
  for (size_t i = 0; i < symbols.size(); ++i) {
    const std::string cell = alphabet.cell_of(symbols[i]);
    const auto fits = [&] {
      const Bytes gap = layout.before(i);
      return rest.starts_with(gap) && rest.substr(gap.size()).starts_with(cell);
    };
    if (i == 1) {
      layout.gap = rest.substr(0, rest.find(cell));
    } else if (!fits() && layout.cells_per_line == SIZE_MAX) {
      layout.cells_per_line = i;
      layout.line_break = rest.substr(0, rest.find(cell));
    }
    if (!fits()) return std::nullopt;
    rest.remove_prefix(layout.before(i).size() + cell.size());
  }
  layout.trail = rest;
  const bool leaves_padding = rest.starts_with('=') || rest.starts_with('%');
  const std::array parts{layout.lead, layout.gap, layout.line_break, layout.trail};
  if (leaves_padding || !std::ranges::all_of(parts, is_mere_decoration)) return std::nullopt;
  return layout;
}

std::string lay_out(Bytes symbols, const Alphabet& alphabet, const CellLayout& layout) {
  std::string text(layout.lead);
  for (size_t i = 0; i < symbols.size(); ++i)
    text.append(layout.before(i)).append(alphabet.cell_of(symbols[i]));
  return text.append(layout.trail);
}

}  // namespace

std::optional<std::string> respell(Bytes old_text, Bytes old_bytes, Bytes bytes) {
  // The first cell may also occur by chance in the words before it.
  constexpr int kMostStarts = 4;
  if (old_bytes.empty()) return std::nullopt;
  for (const Alphabet& alphabet : kAlphabets) {
    const std::string symbols = alphabet.symbols_of(old_bytes);
    std::string first = alphabet.cell_of(symbols[0]);
    // Base64 has no gaps, and one letter of it is found anywhere.
    if (alphabet.spell_byte == nullptr) first += alphabet.cell_of(symbols[1]);
    size_t start = old_text.find(first);
    for (int i = 0; i < kMostStarts && start != Bytes::npos; ++i) {
      if (const std::optional<CellLayout> layout = find_layout(old_text, start, symbols, alphabet))
        return lay_out(alphabet.symbols_of(bytes), alphabet, *layout);
      start = old_text.find(first, start + 1);
    }
  }
  return std::nullopt;
}

}  // namespace pbdump
