#include <algorithm>
#include <array>

#include "viewer/control/viewer.h"

namespace pbdump::viewer {
namespace {

constexpr ptrdiff_t kWheelLines = 3;
/// Further than anything is long, and safe to multiply by the bytes of a line.
constexpr ptrdiff_t kAllTheWay = PTRDIFF_MAX / 256;

/// It stops at 0. The upper end is the caller's.
size_t moved(size_t from, ptrdiff_t by) {
  return static_cast<size_t>(std::max<ptrdiff_t>(static_cast<ptrdiff_t>(from) + by, 0));
}

}  // namespace

void Viewer::open_entry(size_t entry) {
  selection_ = Selection(document_.open(entry));
  entry_ = entry;
  first_byte_line_ = 0;
  followed_ = nullptr;
}

void Viewer::step_entry(ptrdiff_t steps) {
  if (summary_.entries == 0) return;
  const size_t entry = std::min(moved(entry_, steps), summary_.entries - 1);
  if (entry != entry_) open_entry(entry);
}

void Viewer::step_sibling(Way way) {
  const std::optional<Row>& row = selection_.row();
  if (!row) return;
  Outline& outline = selection_.outline();
  const std::optional<Row> sibling =
      way == Way::Forward ? outline.next_sibling(*row) : outline.previous_sibling(*row);
  if (sibling) selection_.select(*sibling);
}

void Viewer::move(Pane pane, Unit unit, ptrdiff_t direction) {
  const ptrdiff_t page = std::max(layout_.of(pane).height - 1, 1);
  ptrdiff_t lines = direction;
  switch (unit) {
    case Unit::Line: break;
    case Unit::Wheel: lines *= pane == Pane::List ? 1 : kWheelLines; break;
    case Unit::HalfPage: lines *= (page + 1) / 2; break;
    case Unit::Page: lines *= page; break;
    case Unit::All: lines *= kAllTheWay; break;
  }
  switch (pane) {
    case Pane::List: step_entry(lines); break;
    case Pane::Tree: move_in_tree(unit, lines); break;
    case Pane::Working: first_working_line_ = moved(first_working_line_, lines); break;
    case Pane::Bytes:
      if (unit != Unit::Line || !selection_.row())
        first_byte_line_ = moved(first_byte_line_, lines);
      move_in_bytes(lines * static_cast<ptrdiff_t>(layout_.columns.per_line));
  }
}

void Viewer::move_in_tree(Unit unit, ptrdiff_t lines) {
  if (!selection_.row()) {
    step_entry(lines < 0 ? -1 : 1);
  } else if (unit == Unit::Line) {
    selection_.move(lines);
  } else if (unit != Unit::All) {
    selection_.scroll(lines);
  } else if (lines < 0) {
    selection_.move_to_first();
  } else {
    selection_.move_to_last();
  }
}

void Viewer::move_in_bytes(ptrdiff_t bytes) {
  selection_.select_offset(moved(selection_.offset(), bytes));
}

void Viewer::move_sideways(ptrdiff_t direction) {
  if (focus_ == Pane::Bytes) {
    move_in_bytes(direction);
  } else if (focus_ == Pane::List) {
    if (direction > 0) focus_ = Pane::Tree;
  } else if (direction < 0) {
    selection_.go_out();
  } else {
    selection_.go_in();
  }
}

void Viewer::turn_focus(ptrdiff_t direction) {
  constexpr std::array kOrder{Pane::Tree, Pane::Bytes, Pane::Working, Pane::List};
  const ptrdiff_t count = std::ssize(kOrder) - (summary_.entries > 1 ? 0 : 1);
  const ptrdiff_t place = std::find(kOrder.begin(), kOrder.end(), focus_) - kOrder.begin();
  focus_ = kOrder[static_cast<size_t>((place + direction + count) % count)];
}

void Viewer::click(Point at) {
  const std::optional<Pane> pane = layout_.pane_at(at);
  if (!pane) return;
  focus_ = *pane;
  const Box& box = layout_.of(focus_);
  const auto line = static_cast<size_t>(at.y - box.y);
  const int column = at.x - box.x;
  if (focus_ == Pane::List) {
    const size_t entry = first_entry_ + line;
    if (entry < summary_.entries && entry != entry_) open_entry(entry);
  } else if (focus_ == Pane::Bytes) {
    const ByteColumns& columns = layout_.columns;
    selection_.select_offset((first_byte_line_ + line) * columns.per_line +
                             columns.index_at(column));
  } else if (focus_ == Pane::Tree && line < rows_.size()) {
    selection_.select(rows_[line]);
    const int past_mark = column - fold_column(box, rows_, rows_[line]);
    if (past_mark == 0 || past_mark == 1) selection_.toggle_fold();
  }
}

void Viewer::turn_page(char32_t pressed) {
  const ptrdiff_t page = std::max(page_box().height - 1, 1);
  ptrdiff_t lines = 0;
  switch (pressed) {
    case 'j':
    case key::kDown: lines = 1; break;
    case 'k':
    case key::kUp: lines = -1; break;
    case key::kWheelDown: lines = kWheelLines; break;
    case key::kWheelUp: lines = -kWheelLines; break;
    case ' ':
    case key::control('F'):
    case key::kPageDown: lines = page; break;
    case key::control('B'):
    case key::kPageUp: lines = -page; break;
    case 'G':
    case key::kEnd: lines = kAllTheWay; break;
    case 'g':
    case key::kHome: lines = -kAllTheWay; break;
    default: page_.reset(); return;
  }
  page_->first = std::min(moved(page_->first, lines), page_->lines(page_box().width).size());
}

void Viewer::activate() {
  const std::optional<Row>& row = selection_.row();
  if (focus_ == Pane::List) {
    focus_ = Pane::Tree;
  } else if (row && selection_.outline().has_fields(*row)) {
    selection_.toggle_fold();
  } else if (row) {
    show_value();
  }
}

}  // namespace pbdump::viewer
