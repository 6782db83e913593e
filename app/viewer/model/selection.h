#pragma once

#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "viewer/model/outline.h"

namespace pbdump::viewer {

/// Where the user is in one message: the selected field and byte, what is folded, and what is in
/// sight. With no field in the message, every move does nothing.
class Selection {
 public:
  explicit Selection(std::unique_ptr<Outline> outline);

  Outline& outline() const { return *outline_; }
  const std::optional<Row>& row() const { return row_; }
  /// In the buffer of row().
  size_t offset() const { return offset_; }

  /// Takes the same message with other readings or values, and stays at the same place.
  void replace(std::unique_ptr<Outline> outline);

  /// Unfolds what hides the row.
  void select(const Row& row);
  /// Also selects the innermost field there.
  void select_offset(size_t offset);
  /// Moves by rows, as far as there are any.
  void move(ptrdiff_t rows);
  /// Moves what is in sight along with it.
  void scroll(ptrdiff_t rows);
  void move_to_first();
  void move_to_last();

  bool is_unfolded(const Row& row) const;
  void toggle_fold();
  /// Folds the row, or else goes to the field around it.
  void go_out();
  /// Unfolds the row, or else goes to its first field.
  void go_in();
  void fold_all();
  void unfold_all();

  /// The rows that a pane of this height shows. It scrolls as little as it must.
  std::vector<Row> in_sight(size_t height);

 private:
  Outline::Enters unfolded() const;
  Row step(Row from, ptrdiff_t rows);
  void flip(const Row& row);

  std::unique_ptr<Outline> outline_;
  std::optional<Row> row_;
  std::optional<Row> top_;
  size_t offset_ = 0;
  bool starts_unfolded_ = true;
  std::set<Place> flipped_;
};

}  // namespace pbdump::viewer
