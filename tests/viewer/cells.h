#pragma once

#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump::test {

struct Paint {
  int color = -1;  ///< 0 to 7, or the terminal's own.
  bool bold = false;
  bool dim = false;
  bool underline = false;
  bool reverse = false;

  bool operator==(const Paint&) const = default;
};

/// Characters next to each other with the same paint.
struct PaintedRun {
  size_t line = 0;
  size_t column = 0;
  size_t width = 0;  ///< Counts each character as one column.
  Paint paint;
  std::string text;
};

/// From `tmux capture-pane -e`.
std::vector<PaintedRun> runs_of(Bytes screen);
std::string svg_of(const std::vector<PaintedRun>& runs, size_t width, size_t height);

}  // namespace pbdump::test
