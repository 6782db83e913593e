#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/base/styled.h"

namespace pbdump::viewer {

/// How text stands out, on top of its style.
enum class Mark : uint8_t {
  None,
  Selected,  ///< In the pane that has the keys.
  Resting,   ///< Selected in another pane.
  Tag,
  Length,
  Payload,
  Fault,
  Bar,
};

struct Look {
  Style style = Style::Plain;
  Mark mark = Mark::None;
};

struct Point {
  int y = 0;
  int x = 0;
};

struct Box {
  int y = 0;
  int x = 0;
  int height = 0;
  int width = 0;

  bool is_empty() const { return height <= 0 || width <= 0; }
  bool holds(Point at) const {
    return at.y >= y && at.y < y + height && at.x >= x && at.x < x + width;
  }
  size_t rows() const { return is_empty() ? 0 : static_cast<size_t>(height); }
};

/// One screen, as pieces of text that are all printable and all fit.
struct Canvas {
  struct Piece {
    Point at;
    std::wstring text;
    Look look;
  };

  std::vector<Piece> pieces;
  std::optional<Point> cursor;
};

/// Writes one line of a box from left to right. It is the only way onto a canvas.
class Pen {
 public:
  Pen(Canvas& canvas, const Box& box, size_t line);

  /// Takes any bytes. What passes the edge gives way to an ellipsis.
  Pen& write(std::string_view text, Look look = {});
  Pen& write(const StyledLine& line, Mark mark = Mark::None);
  /// Pads with spaces up to a column of the box.
  Pen& pad_to(int column, Look look = {});
  /// Repeats a character to the edge.
  void fill(std::string_view character, Look look = {});

  int column() const { return at_.x - left_; }
  int room() const { return right_ - at_.x; }
  Point point() const { return at_; }

 private:
  Canvas& canvas_;
  Point at_;
  int left_;
  int right_;
};

/// In columns.
int width_of(std::string_view text);
/// The end of the text, after an ellipsis if not all of it fits.
std::string last_columns(std::string_view text, int width);
/// Breaks a line that is too wide, at a space if there is one.
std::vector<StyledLine> wrap(const StyledLine& line, int width);
void add_wrapped(std::vector<StyledLine>& lines, const StyledLine& line, int width);

}  // namespace pbdump::viewer
