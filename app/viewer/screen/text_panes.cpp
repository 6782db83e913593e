#include <algorithm>

#include "pbdump/base/strings.h"
#include "viewer/screen/panes.h"

namespace pbdump::viewer {
namespace {

Style style_of(const Entry& entry) {
  if (entry.health == Health::Broken) return Style::Error;
  if (entry.health == Health::Doubtful) return Style::Warning;
  return entry.is_message() ? Style::Plain : Style::Quiet;
}

}  // namespace

void draw_list(Canvas& canvas, const Box& box, const ListView& view) {
  const Catalog& catalog = view.document.catalog();
  const size_t end = std::min(catalog.size(), view.first + box.rows());
  for (size_t index = view.first; index < end; ++index) {
    const Entry entry = catalog.at(index);
    const Mark mark = index == view.selected ? view.mark : Mark::None;
    const Look look{style_of(entry), mark};
    const bool is_faulty = entry.health == Health::Broken || entry.health == Health::Doubtful;
    Pen pen(canvas, box, index - view.first);
    pen.write(is_faulty ? "!" : " ", look);
    pen.write(view.document.is_unsaved(index) ? "*" : " ", look).write(entry.heading, look);
    const std::string_view aside = entry.details.substr(0, entry.details.find('\n'));
    if (pen.room() >= width_of(aside) + 2) pen.write("  ", look).write(aside, {Style::Quiet, mark});
    pen.fill(" ", look);
  }
}

void draw_lines(Canvas& canvas, const Box& box, std::span<const StyledLine> lines, size_t first,
                std::optional<size_t> marked) {
  for (size_t line = 0; line < box.rows() && first + line < lines.size(); ++line)
    Pen(canvas, box, line)
        .write(lines[first + line], marked == first + line ? Mark::Resting : Mark::None);
}

std::vector<StyledLine> entry_lines(const Entry& entry, int width) {
  if (entry.is_message())
    return wrap({{Style::Quiet, "an empty message: it has no fields"}}, width);
  const Style style = entry.health == Health::Broken ? Style::Error : Style::Heading;
  std::vector<StyledLine> lines = wrap({{style, std::string(entry.heading)}}, width);
  for (const std::string_view detail : split(entry.details, '\n')) {
    if (!detail.empty()) add_wrapped(lines, {{Style::Plain, std::string(detail)}}, width);
  }
  return lines;
}

StyledLine note_line(const Note& note) {
  const StyledText text{Style::Plain, note.text};
  switch (note.severity) {
    case Severity::Error: return {{Style::Error, "error: "}, text};
    case Severity::Warning: return {{Style::Warning, "warning: "}, text};
    case Severity::Hint: return {{Style::Heading, "likely cause: "}, text};
    default: return {text};
  }
}

std::vector<StyledLine> note_lines(std::span<const Note> notes, int width) {
  std::vector<StyledLine> lines;
  for (const Note& note : notes) add_wrapped(lines, note_line(note), width);
  return lines;
}

}  // namespace pbdump::viewer
