#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/number_text.h"
#include "viewer/control/viewer.h"

namespace pbdump::viewer {
namespace {

constexpr Look kFrame{Style::Quiet};
constexpr Look kBar{Style::Plain, Mark::Bar};

/// The first line to show, moved as little as it takes to show `wanted`.
size_t scrolled_to(size_t first, size_t wanted, size_t height) {
  if (wanted < first || height == 0) return wanted;
  return wanted >= first + height ? wanted + 1 - height : first;
}

size_t last_start(size_t lines, size_t height) { return lines - std::min(lines, height); }

Pen start_title(Canvas& canvas, const Box& box, std::string_view title, bool has_focus) {
  Pen pen(canvas, {box.y - 1, box.x, box.is_empty() ? 0 : 1, box.width}, 0);
  pen.write("─", kFrame);
  pen.write(fmt::format(" {} ", title), {Style::Heading, has_focus ? Mark::Selected : Mark::None});
  return pen;
}

void draw_divider(Canvas& canvas, const Layout& layout) {
  const Box& tree = layout.tree;
  if (tree.is_empty() || layout.bytes.is_empty()) return;
  const bool is_working_below = layout.working.y > tree.y + tree.height;
  const Box column{tree.y - 1, tree.x + tree.width, tree.height + 2, 1};
  Pen(canvas, column, 0).write("┬", kFrame);
  for (size_t line = 1; line <= tree.rows(); ++line) {
    const bool meets_title = column.y + static_cast<int>(line) == layout.working.y - 1;
    Pen(canvas, column, line).write(meets_title ? "├" : "│", kFrame);
  }
  if (is_working_below) Pen(canvas, column, tree.rows() + 1).write("┴", kFrame);
}

}  // namespace

BytesView Viewer::bytes_view() const {
  const std::optional<Row>& row = selection_.row();
  if (!row) return {summary_.entries == 0 ? Bytes() : document_.bytes_of(entry_), first_byte_line_};
  BytesView view{row->buffer(), first_byte_line_, &row->node};
  if (focus_ == Pane::Bytes) view.cursor = selection_.offset();
  return view;
}

TreeView Viewer::tree_view() {
  return {document_, entry_, selection_, rows_, mark_for(Pane::Tree, focus_)};
}

std::optional<size_t> Viewer::working_line_of_cursor() const {
  return focus_ == Pane::Bytes ? line_of_byte(working_, selection_.offset()) : std::nullopt;
}

void Viewer::settle() {
  const bool has_list =
      summary_.entries > 1 || (summary_.entries == 1 && !catalog_.at(0).stands_alone);
  LayoutNeeds needs{Terminal::size(), has_list ? summary_.entries : 0,
                    offset_digits(bytes_view().buffer.size())};
  // On a small screen, the panes take turns.
  if (is_zoomed_ || lay_out(needs).of(focus_).is_empty()) needs.zoomed = focus_;
  layout_ = lay_out(needs);
  rows_ = selection_.in_sight(layout_.tree.rows());
  first_entry_ = std::min(scrolled_to(first_entry_, entry_, layout_.list.rows()),
                          last_start(summary_.entries, layout_.list.rows()));
  follow_selection();
  const size_t per_line = layout_.columns.per_line;
  const size_t byte_lines = (bytes_view().buffer.size() + per_line - 1) / per_line;
  first_byte_line_ = std::min(first_byte_line_, last_start(byte_lines, layout_.bytes.rows()));

  const int width = layout_.working.width;
  if (layout_.working.is_empty()) {
    working_.clear();
  } else if (selection_.row()) {
    working_ = working_lines(layout_.tree, tree_view(), width);
  } else {
    working_ = note_lines(summary_.entries == 0 ? catalog_.notes() : std::vector<Note>(), width);
  }
  if (const std::optional<size_t> line = working_line_of_cursor())
    first_working_line_ = scrolled_to(first_working_line_, *line, layout_.working.rows());
  first_working_line_ =
      std::min(first_working_line_, last_start(working_.size(), layout_.working.rows()));
}

void Viewer::follow_selection() {
  const std::optional<Row>& row = selection_.row();
  if (!row) return;
  const size_t per_line = layout_.columns.per_line;
  const size_t height = layout_.bytes.rows();
  if (std::exchange(followed_, row->node.bytes().data()) != row->node.bytes().data()) {
    first_working_line_ = 0;
    // As much of the field as fits, but a long one does not push out what is before it.
    const size_t start = row->offset() / per_line;
    const size_t end = (row->offset() + row->node.bytes().size() - 1) / per_line;
    if (focus_ != Pane::Bytes)
      first_byte_line_ = scrolled_to(first_byte_line_, std::min(end, start + height / 2), height);
  }
  first_byte_line_ = scrolled_to(first_byte_line_, selection_.offset() / per_line, height);
}

Box Viewer::page_box() const {
  return {layout_.title.y + 2, 0, layout_.status.y - 2, layout_.status.width};
}

Canvas Viewer::draw() {
  Canvas canvas;
  draw_title(canvas);
  if (page_) {
    const Box box = page_box();
    const std::vector<StyledLine> lines = page_->lines(box.width);
    page_->first = std::min(page_->first, last_start(lines.size(), box.rows()));
    start_title(canvas, box, page_->title, true).fill("─", kFrame);
    draw_lines(canvas, box, lines, page_->first);
    const bool has_more = page_->first + box.rows() < lines.size();
    Pen(canvas, layout_.status, 0)
        .write(has_more ? "j and Space show more; q goes back" : "q goes back", kBar)
        .fill(" ", kBar);
    return canvas;
  }
  draw_list(canvas, layout_.list, {document_, first_entry_, entry_, mark_for(Pane::List, focus_)});
  if (selection_.row()) {
    draw_tree(canvas, layout_.tree, tree_view());
  } else if (summary_.entries > 0) {
    draw_lines(canvas, layout_.tree, entry_lines(catalog_.at(entry_), layout_.tree.width), 0);
  } else {
    Pen(canvas, layout_.tree, 0)
        .write(summary_.is_complete ? "there is no message" : "waiting for a message", kFrame);
  }
  draw_bytes(canvas, layout_.bytes, layout_.columns, bytes_view());
  draw_lines(canvas, layout_.working, working_, first_working_line_, working_line_of_cursor());
  draw_frames(canvas);
  draw_status(canvas);
  return canvas;
}

void Viewer::draw_title(Canvas& canvas) const {
  StyledLine right;
  if (summary_.errors > 0)
    right.push_back({Style::Error, count_of(summary_.errors, "error") + "  "});
  if (document_.count_unsaved() > 0) right.push_back({Style::Warning, "edited  "});
  if (!summary_.is_complete) right.push_back({Style::Quiet, "reading…  "});
  if (summary_.entries == 1) {
    right.push_back({Style::Plain, count_of(document_.bytes_of(0).size(), "byte")});
  } else {
    right.push_back({Style::Plain, count_of(summary_.messages, "message")});
  }
  Box left = layout_.title;
  left.width -= width_of(plain_text(right)) + 2;
  Pen pen(canvas, left, 0);
  pen.write(last_columns(printable(inputs_.title), left.width), {Style::Heading});
  if (!summary_.layers.empty()) pen.write("  " + summary_.layers, {Style::Quiet});
  const int right_width = std::min(width_of(plain_text(right)), layout_.title.width);
  Pen(canvas, {left.y, layout_.title.width - right_width, left.height, right_width}, 0)
      .write(right);
}

void Viewer::draw_frames(Canvas& canvas) {
  const std::optional<Row>& row = selection_.row();
  Pen tree = start_title(canvas, layout_.tree, "Tree", focus_ == Pane::Tree);
  const MessageShape* const shape = selection_.outline().subject().shape;
  if (shape != nullptr && !shape->name.empty())
    tree.write(" " + last_columns(printable(shape->name), tree.room() - 3) + " ", {Style::Name});
  tree.fill("─", kFrame);

  const bool is_inside = row && row->buffer().data() != document_.bytes_of(entry_).data();
  Pen bytes =
      start_title(canvas, layout_.bytes, is_inside ? "Inside" : "Bytes", focus_ == Pane::Bytes);
  if (row) {
    bytes.write(" ").write("tag", {Style::Plain, Mark::Tag});
    bytes.write(" ").write("length", {Style::Plain, Mark::Length});
    bytes.write(" ").write("payload", {Style::Plain, Mark::Payload}).write(" ");
  }
  bytes.fill("─", kFrame);

  Pen working = start_title(canvas, layout_.working, "Working", focus_ == Pane::Working);
  const size_t below = last_start(working_.size(), first_working_line_ + layout_.working.rows());
  if (below > 0) working.write(fmt::format(" {} ", count_of(below, "more line")), kFrame);
  working.fill("─", kFrame);
  draw_divider(canvas, layout_);
}

void Viewer::draw_status(Canvas& canvas) const {
  if (prompt_) return prompt_->draw(canvas, layout_.status);
  Pen pen(canvas, layout_.status, 0);
  const std::optional<Row>& row = selection_.row();
  if (!message_.empty()) {
    pen.write(message_, Mark::Bar);
  } else if (row) {
    const size_t offset = selection_.offset();
    std::string facts = fmt::format("  at {0} (0x{0:x})", offset);
    if (row->node.integrity() != Integrity::Broken)
      facts.insert(0, "  " + name_of(row->node.item().reading));
    const std::string path = printable(selection_.outline().path_text(*row));
    pen.write(last_columns(path, pen.room() - width_of(facts)), {Style::Heading, Mark::Bar});
    pen.write(facts, kBar);
  }
  std::string hints = "? keys  q quit";
  if (summary_.notes > (summary_.layers.empty() ? 0 : 1)) hints.insert(0, "m notes  ");
  if (pen.room() >= width_of(hints) + 2)
    pen.pad_to(layout_.status.width - width_of(hints), kBar).write(hints, kBar);
  pen.fill(" ", kBar);
}

}  // namespace pbdump::viewer
