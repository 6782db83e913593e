#include "viewer/cells.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"

namespace pbdump::test {
namespace {

constexpr size_t kCellWidth = 9;
constexpr size_t kCellHeight = 19;
constexpr size_t kBaseline = 14;
constexpr size_t kMargin = 12;
constexpr std::string_view kPaper = "#1e2127";

void apply_code(Paint& paint, int code) {
  if (code == 0) paint = {};
  paint.bold |= code == 1;
  paint.dim |= code == 2;
  paint.underline |= code == 4;
  paint.reverse |= code == 7;
  if (code >= 30 && code <= 37) paint.color = code - 30;
  if (code == 39) paint.color = -1;
}

std::string_view color_of(const Paint& paint) {
  constexpr std::array<std::string_view, 8> kColors{"#000000", "#f07178", "#98c379", "#e5c07b",
                                                    "#61afef", "#c678dd", "#56b6c2", "#dcdfe4"};
  if (paint.color >= 0) return kColors[static_cast<size_t>(paint.color)];
  return paint.dim ? "#8b929e" : kColors.back();
}

/// Each word states its place and width, so that the columns line up in any font.
std::string svg_words(const PaintedRun& run) {
  std::string svg;
  for (const Bytes word : words(run.text)) {
    const Bytes before(run.text.data(), word.data());
    std::string text;
    for (const char byte : word)
      text += is_one_of(byte, "<>&") ? fmt::format("&#{};", int{byte}) : std::string(1, byte);
    svg += fmt::format("<text x=\"{}\" y=\"{}\" textLength=\"{}\">{}</text>",
                       (run.column + place_after(before).column - 1) * kCellWidth,
                       run.line * kCellHeight + kBaseline,
                       (place_after(word).column - 1) * kCellWidth, text);
  }
  if (svg.empty()) return "";
  return fmt::format("<g fill=\"{}\"{}>{}</g>\n", run.paint.reverse ? kPaper : color_of(run.paint),
                     run.paint.bold ? " font-weight=\"bold\"" : "", svg);
}

}  // namespace

std::vector<PaintedRun> runs_of(Bytes screen) {
  std::vector<PaintedRun> runs;
  PaintedRun at;
  while (!screen.empty()) {
    if (screen.starts_with("\x1b[")) {
      const size_t end = screen.find('m');
      for (const Bytes code : split(screen.substr(2, end - 2), ';'))
        apply_code(at.paint, parse_integer<int>(code).value_or(0));
      screen.remove_prefix(end + 1);
      continue;
    }
    const Bytes character = screen.substr(0, std::max<size_t>(first_code_point(screen).size, 1));
    screen.remove_prefix(character.size());
    if (character == "\n") {
      ++at.line;
      at.column = 0;
      continue;
    }
    if (at.column == 0 || runs.back().paint != at.paint) runs.push_back(at);
    runs.back().text += character;
    ++runs.back().width;
    ++at.column;
  }
  return runs;
}

std::string svg_of(const std::vector<PaintedRun>& runs, size_t width, size_t height) {
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} "
      "{1}\" font-family=\"'DejaVu Sans Mono',Menlo,Consolas,monospace\" font-size=\"15\">\n"
      "<rect width=\"{0}\" height=\"{1}\" rx=\"8\" fill=\"{2}\"/>\n"
      "<g transform=\"translate({3} {3})\">\n",
      width * kCellWidth + 2 * kMargin, height * kCellHeight + 2 * kMargin, kPaper, kMargin);
  for (const PaintedRun& run : runs) {
    if (run.paint.reverse || run.paint.underline) {
      const size_t tall = run.paint.reverse ? kCellHeight : 1;
      svg += fmt::format("<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" fill=\"{}\"/>\n",
                         run.column * kCellWidth, (run.line + 1) * kCellHeight - tall,
                         run.width * kCellWidth, tall, color_of(run.paint));
    }
    svg += svg_words(run);
  }
  return svg + "</g>\n</svg>\n";
}

}  // namespace pbdump::test
