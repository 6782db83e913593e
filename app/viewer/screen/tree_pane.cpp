#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/field_text.h"
#include "viewer/screen/panes.h"

namespace pbdump::viewer {
namespace {

constexpr int kIndent = 2;

FieldText text_of(Outline& outline, const Row& row) {
  FieldText text = field_text(row.node, row.parent_numbers(), outline.inside(row));
  // The fold mark stands for the brace.
  if (row.node.has_children() || outline.inside(row) != nullptr)
    text.value.text = outline.has_fields(row) ? "" : "{}";
  return text;
}

std::string_view fold_mark(Selection& selection, const Row& row) {
  if (!selection.outline().has_fields(row)) return "  ";
  return selection.is_unfolded(row) ? "▾ " : "▸ ";
}

/// Returns whether all of the value and the comment fit.
bool draw_row(Pen pen, const TreeView& view, const Row& row, int indent) {
  const int comment_column = pen.room() / 2;
  const bool is_selected = row.place() == view.selection.row()->place();
  const Mark mark = is_selected ? view.mark : Mark::None;
  const FieldText text = text_of(view.selection.outline(), row);
  pen.pad_to(indent, {Style::Plain, mark});
  pen.write(fold_mark(view.selection, row), {Style::Quiet, mark});
  if (row.node.integrity() == Integrity::Broken) {
    pen.write("! ", {Style::Error, mark}).write(text.comment, mark).fill(" ", {Style::Plain, mark});
    return false;
  }
  if (row.is_faulty()) {
    const bool is_whole = row.node.integrity() == Integrity::Whole;
    pen.write("! ", {is_whole ? Style::Warning : Style::Error, mark});
  }
  pen.write(std::to_string(row.node.number()), {Style::Field, mark});
  if (const std::string name = view.document.name_of(view.entry, row); !name.empty())
    pen.write(" " + printable(name), {Style::Name, mark});
  if (!text.value.text.empty()) pen.write(": ", {Style::Quiet, mark});
  pen.write(text.value.text, {text.value.style, mark});

  // A stump of a comment says nothing, and the working has all of it.
  constexpr int kLeastComment = 8;
  const bool fits = pen.room() > width_of(plain_text(text.comment)) + 2;
  const bool starts_part =
      row.level->opened && row.node.position() == 0 && row.level->opened->inside.count() > 1;
  if ((fits || pen.room() >= kLeastComment) && (starts_part || !text.comment.empty())) {
    const int spare = pen.column() + pen.room() - width_of(plain_text(text.comment));
    pen.pad_to(std::max(pen.column() + 2, std::min(comment_column, spare)), {Style::Plain, mark});
    if (starts_part)
      pen.write(fmt::format("starts message {}; ", row.level->part + 1), {Style::Heading, mark});
    pen.write(text.comment, mark);
  }
  pen.fill(" ", {Style::Plain, mark});
  return fits;
}

}  // namespace

int fold_column(const Box& box, std::span<const Row> rows, const Row& row) {
  // Deep rows would be indented out of sight, so the levels that are not in sight give way.
  const int most = box.width / 3;
  const auto [least, deepest] = std::minmax_element(
      rows.begin(), rows.end(), [](const Row& a, const Row& b) { return a.depth() < b.depth(); });
  const int extra = std::max(static_cast<int>(deepest->depth()) * kIndent - most, 0);
  const int shift = std::min(extra, static_cast<int>(least->depth()) * kIndent);
  return std::min(static_cast<int>(row.depth()) * kIndent - shift, box.width * 2 / 3);
}

void draw_tree(Canvas& canvas, const Box& box, const TreeView& view) {
  for (size_t line = 0; line < view.rows.size(); ++line) {
    const Row& row = view.rows[line];
    draw_row(Pen(canvas, box, line), view, row, fold_column(box, view.rows, row));
  }
}

std::vector<StyledLine> working_lines(const Box& tree, const TreeView& view, int width) {
  const Row& row = *view.selection.row();
  std::vector<StyledLine> lines;
  Canvas trial;
  if (view.rows.empty() ||
      !draw_row(Pen(trial, tree, 0), view, row, fold_column(tree, view.rows, row))) {
    const FieldText text = text_of(view.selection.outline(), row);
    StyledLine summary = text.comment;
    if (!text.value.text.empty()) summary.insert(summary.begin(), {text.value, {.text = "  "}});
    add_wrapped(lines, summary, width);
  }
  for (const StyledLine& line : field_working(row.node, row.parent_numbers()))
    add_wrapped(lines, line, width);
  return lines;
}

std::optional<size_t> line_of_byte(std::span<const StyledLine> working, size_t offset) {
  for (size_t i = 0; i < working.size(); ++i) {
    if (working[i].empty() || working[i][0].style != Style::Quiet) continue;
    if (parse_integer<size_t>(trim(working[i][0].text), 16) == offset) return i;
  }
  return std::nullopt;
}

}  // namespace pbdump::viewer
