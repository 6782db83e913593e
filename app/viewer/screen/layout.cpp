#include "viewer/screen/layout.h"

#include <algorithm>

namespace pbdump::viewer {
namespace {

constexpr size_t kBytesPerGroup = 8;
/// With less, a name and a value do not fit beside each other.
constexpr int kLeastTreeWidth = 30;
constexpr int kRoomyTreeWidth = 60;
/// From here the working has room under the bytes, and the tree gets the whole height.
constexpr int kTwoColumnWidth = 150;
constexpr int kWorkingWidth = 80;

/// The most bytes to a line that fit, or else the fewest.
ByteColumns columns_within(int width, int digits) {
  for (const size_t per_line : {size_t{16}, size_t{8}}) {
    if (ByteColumns{digits, per_line}.width() <= width) return {digits, per_line};
  }
  return {digits, 4};
}

Box cut_top(Box& from, int height) {
  height = std::clamp(height, 0, std::max(from.height, 0));
  const Box top{from.y, from.x, height, from.width};
  from.y += height;
  from.height -= height;
  return top;
}

/// The rest is what lies above the box's title.
Box cut_titled_bottom(Box& from, int height) {
  from.height -= height + 1;
  return {from.y + from.height + 1, from.x, height, from.width};
}

/// The rest is what lies left of the line between them.
Box cut_right(Box& from, int width) {
  from.width -= width + 1;
  return {from.y, from.x + from.width + 1, from.height, width};
}

void lay_out_fields(Layout& layout, Box body, int digits) {
  constexpr int kLeastHeightForWorking = 8;
  const bool has_working = body.height >= kLeastHeightForWorking;
  if (body.width >= kTwoColumnWidth && has_working) {
    layout.columns = columns_within(kWorkingWidth, digits);
    layout.bytes = cut_right(body, kWorkingWidth);
    layout.working = cut_titled_bottom(layout.bytes, body.height * 2 / 5);
    layout.tree = body;
    return;
  }
  if (has_working) layout.working = cut_titled_bottom(body, body.height / 3);
  layout.columns = columns_within(
      std::max(body.width - kRoomyTreeWidth, ByteColumns{digits, kBytesPerGroup}.width()), digits);
  if (body.width - layout.columns.width() < kLeastTreeWidth)
    layout.columns = columns_within(0, digits);
  if (body.width - layout.columns.width() >= kLeastTreeWidth)
    layout.bytes = cut_right(body, layout.columns.width());
  layout.tree = body;
}

}  // namespace

int ByteColumns::hex_column(size_t index) const {
  return digits + 2 + static_cast<int>(3 * index + index / kBytesPerGroup);
}

size_t ByteColumns::index_at(int column) const {
  const bool is_in_text = column >= text_column(0);
  size_t index = per_line - 1;
  while (index > 0 && (is_in_text ? text_column(index) : hex_column(index)) > column) --index;
  return index;
}

const Box& Layout::of(Pane pane) const {
  switch (pane) {
    case Pane::List: return list;
    case Pane::Tree: return tree;
    case Pane::Bytes: return bytes;
    case Pane::Working: break;
  }
  return working;
}

std::optional<Pane> Layout::pane_at(Point at) const {
  for (const Pane pane : {Pane::List, Pane::Tree, Pane::Bytes, Pane::Working}) {
    if (of(pane).holds(at)) return pane;
  }
  return std::nullopt;
}

Layout lay_out(const LayoutNeeds& needs) {
  Layout layout;
  Box body = needs.screen;
  layout.status = {body.y + body.height - 1, body.x, 1, body.width};
  --body.height;
  layout.title = cut_top(body, 1);
  layout.columns = columns_within(body.width, needs.offset_digits);
  if (needs.zoomed == Pane::List) {
    layout.list = body;
    return layout;
  }
  if (!needs.zoomed)
    layout.list = cut_top(body, static_cast<int>(std::min(needs.list_rows, body.rows() / 5)));
  cut_top(body, 1);
  if (needs.zoomed == Pane::Tree) {
    layout.tree = body;
  } else if (needs.zoomed == Pane::Bytes) {
    layout.bytes = body;
  } else if (needs.zoomed == Pane::Working) {
    layout.working = body;
  } else {
    lay_out_fields(layout, body, needs.offset_digits);
  }
  return layout;
}

}  // namespace pbdump::viewer
