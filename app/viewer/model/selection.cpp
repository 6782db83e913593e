#include "viewer/model/selection.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace pbdump::viewer {

Selection::Selection(std::unique_ptr<Outline> outline)
    : outline_(std::move(outline)), row_(outline_->first()), top_(row_) {}

void Selection::replace(std::unique_ptr<Outline> outline) {
  std::optional<Row> row = row_ ? outline->find(row_->place()) : outline->first();
  std::optional<Row> top = top_ ? outline->find(top_->place()) : row;
  row_ = std::move(row);
  top_ = std::move(top);
  outline_ = std::move(outline);
  if (row_) select(Row(*row_));
}

void Selection::select(const Row& row) {
  // Reading up to the row can take long, and here it can still be given up.
  outline_->path_of(row);
  for (const Row* at = &row; at->parent(); at = &*at->parent()) {
    if (!is_unfolded(*at->parent())) flip(*at->parent());
  }
  offset_ = row.offset();
  row_ = Row(row);
}

void Selection::select_offset(size_t offset) {
  if (!row_) return;
  offset = std::min(offset, row_->buffer().size() - 1);
  select(outline_->at_offset(*row_, offset));
  offset_ = offset;
}

Outline::Enters Selection::unfolded() const {
  return [this](const Row& row) { return is_unfolded(row); };
}

Row Selection::step(Row from, ptrdiff_t rows) {
  const Outline::Enters enters = unfolded();
  for (ptrdiff_t left = std::abs(rows); left > 0; --left) {
    std::optional<Row> to =
        rows < 0 ? outline_->previous(from, enters) : outline_->next(from, enters);
    if (!to) break;
    from = std::move(*to);
  }
  return from;
}

void Selection::move(ptrdiff_t rows) {
  if (row_) select(step(*row_, rows));
}

void Selection::scroll(ptrdiff_t rows) {
  if (!row_ || !top_) return;
  top_ = step(*top_, rows);
  move(rows);
}

void Selection::move_to_first() {
  if (const std::optional<Row> first = outline_->first()) select(*first);
}

void Selection::move_to_last() {
  if (const std::optional<Row> last = outline_->last(unfolded())) select(*last);
}

bool Selection::is_unfolded(const Row& row) const {
  return starts_unfolded_ != (!flipped_.empty() && flipped_.contains(row.place()));
}

void Selection::flip(const Row& row) {
  const auto [place, is_new] = flipped_.insert(row.place());
  if (!is_new) flipped_.erase(place);
}

void Selection::toggle_fold() {
  if (row_ && outline_->has_fields(*row_)) flip(*row_);
}

void Selection::go_out() {
  if (!row_) return;
  if (outline_->has_fields(*row_) && is_unfolded(*row_)) {
    flip(*row_);
  } else if (row_->parent()) {
    select(*row_->parent());
  }
}

void Selection::go_in() {
  if (!row_ || !outline_->has_fields(*row_)) return;
  if (is_unfolded(*row_)) {
    move(1);
  } else {
    flip(*row_);
  }
}

void Selection::fold_all() {
  while (row_ && row_->parent()) select(*row_->parent());
  starts_unfolded_ = false;
  flipped_.clear();
}

void Selection::unfold_all() {
  starts_unfolded_ = true;
  flipped_.clear();
}

std::vector<Row> Selection::in_sight(size_t height) {
  if (!row_ || !top_ || height == 0) return {};
  Row top = *top_;
  for (const Row* at = &*top_; at->parent(); at = &*at->parent()) {
    if (!is_unfolded(*at->parent())) top = *at->parent();
  }

  // A step scrolls by a line. After a jump, the rows on both sides are of interest.
  const auto lines = static_cast<ptrdiff_t>(height);
  const Place place = row_->place();
  const bool is_jump = place < step(top, -1).place() || place > step(top, lines).place();
  if (is_jump) {
    top = step(*row_, -lines / 2);
  } else if (place < top.place()) {
    top = *row_;
  } else if (place > step(top, lines - 1).place()) {
    top = step(top, 1);
  }
  // The end of the message stays at the bottom.
  top_ = step(step(top, lines - 1), 1 - lines);

  std::vector<Row> rows;
  for (std::optional<Row> at = top_; at && rows.size() < height;
       at = outline_->next(*at, unfolded()))
    rows.push_back(*at);
  return rows;
}

}  // namespace pbdump::viewer
