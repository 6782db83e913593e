#pragma once

#include <cstdint>
#include <optional>

#include "viewer/screen/canvas.h"

namespace pbdump::viewer {

enum class Pane : uint8_t { List, Tree, Bytes, Working };

/// Where the bytes of a line go.
struct ByteColumns {
  int digits = 0;  ///< Of the offset.
  size_t per_line = 0;

  int hex_column(size_t index) const;
  int text_column(size_t index) const { return hex_column(per_line - 1) + 4 + int(index); }
  int width() const { return text_column(per_line); }
  /// The byte at a column, or the nearest.
  size_t index_at(int column) const;
};

/// Each pane but the list has its title on the line above its box. One that is hidden is empty.
struct Layout {
  Box title, list, tree, bytes, working, status;
  ByteColumns columns;

  const Box& of(Pane pane) const;
  std::optional<Pane> pane_at(Point at) const;
};

struct LayoutNeeds {
  Box screen;
  size_t list_rows = 0;
  int offset_digits = 0;
  std::optional<Pane> zoomed;
};

Layout lay_out(const LayoutNeeds& needs);

}  // namespace pbdump::viewer
