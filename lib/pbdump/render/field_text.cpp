#include "pbdump/render/field_text.h"

#include <algorithm>

#include "pbdump/base/hex.h"
#include "pbdump/render/explain.h"
#include "pbdump/render/text.h"

namespace pbdump {
namespace {

Item placed_item(const Node& node, std::span<const uint32_t> parents) {
  Item item = node.item();
  item.parents = parents;
  item.depth = 0;
  return item;
}

bool is_readable(const Node& node) {
  return node.integrity() == Integrity::Whole || node.has_children();
}

FieldText unreadable_text(const Node& node) {
  constexpr size_t kShown = 16;
  const Bytes rest = node.payload();
  const char* const ending = rest.size() > kShown ? " ...>" : ">";
  return {{Style::Data, "<" + spaced_hex(rest.substr(0, kShown)) + ending},
          {{Style::Error, node.error().message()}}};
}

bool is_value(const StyledText& piece) {
  return piece.style != Style::Quiet && piece.style != Style::Field && piece.style != Style::Name;
}

}  // namespace

FieldText field_text(const Node& node, std::span<const uint32_t> parents, const Inside* inside) {
  if (!is_readable(node)) return unreadable_text(node);
  const std::string painted =
      to_text([&](Output& out) { paint_text_line(out, placed_item(node, parents), inside); });
  const StyledLine line = styled_lines(painted).front();
  const auto value = std::ranges::find_if(line, is_value);
  FieldText text{*value, {value + 1, line.end()}};
  if (!text.comment.empty()) {
    std::string& first = text.comment.front().text;
    first.erase(0, first.find("# ") + 2);
    if (first.empty()) text.comment.erase(text.comment.begin());
  }
  return text;
}

std::vector<StyledLine> field_working(const Node& node, std::span<const uint32_t> parents,
                                      size_t most_bytes) {
  return styled_lines(to_text([&](Output& out) {
    if (is_readable(node)) {
      paint_explanation(out, placed_item(node, parents), node.end_tag(), most_bytes);
    } else {
      paint_explanation(out, Breakage{node.error(), node.bytes(), node.item().offset, 0, false},
                        most_bytes);
    }
  }));
}

}  // namespace pbdump
