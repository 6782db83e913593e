#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "viewer/model/document.h"
#include "viewer/model/selection.h"
#include "viewer/screen/layout.h"

/// What each pane shows. These keep nothing, and decide nothing about the bytes.
namespace pbdump::viewer {

/// How a pane's selected line looks.
inline Mark mark_for(Pane pane, Pane focus) {
  return pane == focus ? Mark::Selected : Mark::Resting;
}

struct TreeView {
  const Document& document;
  size_t entry;
  Selection& selection;
  std::span<const Row> rows;
  Mark mark;
};

void draw_tree(Canvas& canvas, const Box& box, const TreeView& view);
/// The column of a row's fold mark, given the rows in sight.
int fold_column(const Box& box, std::span<const Row> rows, const Row& row);

struct BytesView {
  Bytes buffer;
  size_t first_line = 0;
  const Node* lit = nullptr;
  std::optional<size_t> cursor;
};

void draw_bytes(Canvas& canvas, const Box& box, const ByteColumns& columns, const BytesView& view);

struct ListView {
  const Document& document;
  size_t first;
  size_t selected;
  Mark mark;
};

void draw_list(Canvas& canvas, const Box& box, const ListView& view);

void draw_lines(Canvas& canvas, const Box& box, std::span<const StyledLine> lines, size_t first,
                std::optional<size_t> marked = {});

/// The selected row's bits. Its value and comment come first, if the tree has no room for them.
std::vector<StyledLine> working_lines(const Box& tree, const TreeView& view, int width);
std::optional<size_t> line_of_byte(std::span<const StyledLine> working, size_t offset);
/// For an entry with no rows: an event, or an empty message.
std::vector<StyledLine> entry_lines(const Entry& entry, int width);
std::vector<StyledLine> note_lines(std::span<const Note> notes, int width);
StyledLine note_line(const Note& note);

}  // namespace pbdump::viewer
