#include <fmt/core.h>

#include <algorithm>

#include "viewer/screen/panes.h"

namespace pbdump::viewer {
namespace {

Mark mark_of_byte(const Node* lit, size_t offset) {
  if (lit == nullptr) return Mark::None;
  const auto is_in = [&](Bytes part) {
    return offset >= lit->offset_of(part) && offset < lit->offset_of(part) + part.size();
  };
  if (!is_in(lit->bytes())) return Mark::None;
  if (lit->integrity() == Integrity::Broken) return Mark::Fault;
  if (is_in(lit->payload())) return Mark::Payload;
  return is_in(lit->length()) ? Mark::Length : Mark::Tag;
}

bool is_visible_ascii(char byte) { return byte >= ' ' && byte <= '~'; }

void draw_byte_line(Canvas& canvas, Pen pen, const ByteColumns& columns, const BytesView& view,
                    size_t start) {
  const Bytes bytes = view.buffer.substr(start, columns.per_line);
  const auto look_of = [&](size_t index, Style style) {
    const bool is_cursor = view.cursor == start + index;
    return Look{style, is_cursor ? Mark::Selected : mark_of_byte(view.lit, start + index)};
  };
  pen.write(fmt::format("{:0{}x}", start, columns.digits), {Style::Quiet});
  for (size_t i = 0; i < bytes.size(); ++i) {
    const Mark mark = mark_of_byte(view.lit, start + i);
    const bool continues = i > 0 && mark == mark_of_byte(view.lit, start + i - 1);
    pen.pad_to(columns.hex_column(i), {Style::Plain, continues ? mark : Mark::None});
    if (view.cursor == start + i && pen.room() > 0) canvas.cursor = pen.point();
    pen.write(fmt::format("{:02x}", static_cast<uint8_t>(bytes[i])), {Style::Plain, mark});
  }
  pen.pad_to(columns.text_column(0));
  for (size_t i = 0; i < bytes.size(); ++i) {
    const bool is_text = is_visible_ascii(bytes[i]);
    pen.write(is_text ? bytes.substr(i, 1) : ".",
              look_of(i, is_text ? Style::Plain : Style::Quiet));
  }
}

}  // namespace

void draw_bytes(Canvas& canvas, const Box& box, const ByteColumns& columns, const BytesView& view) {
  for (size_t line = 0; line < box.rows(); ++line) {
    const size_t start = (view.first_line + line) * columns.per_line;
    if (start >= view.buffer.size()) return;
    draw_byte_line(canvas, Pen(canvas, box, line), columns, view, start);
  }
}

}  // namespace pbdump::viewer
