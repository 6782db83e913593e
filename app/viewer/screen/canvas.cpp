#include "viewer/screen/canvas.h"

#include <algorithm>
#include <cwchar>
#include <utility>

#include "pbdump/base/utf8.h"

namespace pbdump::viewer {
namespace {

constexpr std::string_view kEllipsis = "…";

struct Glyph {
  wchar_t character;
  int width;
  size_t size;  ///< In bytes.
};

/// For a terminal that has only ASCII.
wchar_t stand_in_for(char32_t character) {
  constexpr std::u32string_view kDrawn = U"▾▸─│┬┴├…·";
  constexpr std::wstring_view kPlain = L"-+-|+++~-";
  const size_t index = kDrawn.find(character);
  return index == std::u32string_view::npos ? L'?' : kPlain[index];
}

Glyph first_glyph(std::string_view text) {
  const CodePoint point = first_code_point(text);
  if (point.size == 0) return {L'?', 1, 1};
  const auto character = static_cast<wchar_t>(point.value);
  const int width = character == 0 ? -1 : wcwidth(character);
  if (width < 0) return {stand_in_for(point.value), 1, point.size};
  return {character, width, point.size};
}

/// How many bytes of the text fit in so many columns.
size_t fitting_size(std::string_view text, int width) {
  size_t size = 0;
  while (size < text.size()) {
    const Glyph glyph = first_glyph(text.substr(size));
    width -= glyph.width;
    if (width < 0) break;
    size += glyph.size;
  }
  return size;
}

}  // namespace

Pen::Pen(Canvas& canvas, const Box& box, size_t line)
    : canvas_(canvas),
      at_{box.y + static_cast<int>(line), box.x},
      left_(box.x),
      right_(line < box.rows() ? box.x + box.width : box.x) {}

Pen& Pen::write(std::string_view text, Look look) {
  if (text.empty() || room() <= 0) return *this;
  const bool fits = fitting_size(text, room()) == text.size();
  Canvas::Piece piece{at_, {}, look};
  for (text = fits ? text : text.substr(0, fitting_size(text, room() - 1)); !text.empty();) {
    const Glyph glyph = first_glyph(text);
    piece.text += glyph.character;
    at_.x += glyph.width;
    text.remove_prefix(glyph.size);
  }
  if (!fits) {
    piece.text += first_glyph(kEllipsis).character;
    piece.text.append(static_cast<size_t>(room() - 1), L' ');
    at_.x = right_;
  }
  canvas_.pieces.push_back(std::move(piece));
  return *this;
}

Pen& Pen::write(const StyledLine& line, Mark mark) {
  for (const StyledText& piece : line) write(piece.text, {piece.style, mark});
  return *this;
}

Pen& Pen::pad_to(int to, Look look) {
  const int count = std::min(to - column(), room());
  return count <= 0 ? *this : write(std::string(static_cast<size_t>(count), ' '), look);
}

void Pen::fill(std::string_view character, Look look) {
  std::string text;
  for (int i = 0; i < room(); ++i) text += character;
  write(text, look);
}

int width_of(std::string_view text) {
  int width = 0;
  while (!text.empty()) {
    const Glyph glyph = first_glyph(text);
    width += glyph.width;
    text.remove_prefix(glyph.size);
  }
  return width;
}

std::string last_columns(std::string_view text, int width) {
  int extra = width_of(text) - width;
  if (extra <= 0) return std::string(text);
  while (extra >= 0 && !text.empty()) {
    const Glyph glyph = first_glyph(text);
    extra -= glyph.width;
    text.remove_prefix(glyph.size);
  }
  return std::string(kEllipsis).append(text);
}

std::vector<StyledLine> wrap(const StyledLine& line, int width) {
  constexpr int kWidestGlyph = 2;
  width = std::max(width, kWidestGlyph);
  std::vector<StyledLine> lines(1);
  int room = width;
  for (const StyledText& piece : line) {
    for (std::string_view rest = piece.text; !rest.empty();) {
      size_t size = fitting_size(rest, room);
      const bool overflows = size < rest.size();
      const size_t space = rest.substr(0, size).rfind(' ');
      if (overflows && space != std::string_view::npos && space >= size / 2) size = space + 1;
      lines.back().push_back({piece.style, std::string(rest.substr(0, size))});
      room -= width_of(rest.substr(0, size));
      rest.remove_prefix(size);
      if (!overflows) continue;
      lines.emplace_back();
      room = width;
    }
  }
  return lines;
}

void add_wrapped(std::vector<StyledLine>& lines, const StyledLine& line, int width) {
  for (StyledLine& part : wrap(line, width)) lines.push_back(std::move(part));
}

}  // namespace pbdump::viewer
