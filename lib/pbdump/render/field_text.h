#pragma once

#include <span>
#include <vector>

#include "pbdump/base/styled.h"
#include "pbdump/shape/inside.h"
#include "pbdump/shape/tree.h"

/// One field of the tree in the words of the text view and of `explain`, for the viewers. All of
/// it is UTF-8 with no control codes, and its size is bounded whatever the field's.
namespace pbdump {

struct FieldText {
  /// 150, "abc", <ff 00>, [1, 2], or { for what has fields in it.
  StyledText value;
  /// What follows the #, with "; " between its parts. It may be empty.
  StyledLine comment;
};

/// `parents` are the numbers of the fields around it, for the --as of a close guess. `inside` is
/// what it wraps, if that is shown in its place.
FieldText field_text(const Node& node, std::span<const uint32_t> parents,
                     const Inside* inside = nullptr);

/// Its tag, length and value, a byte to a line, with the arithmetic. The fields in a message or a
/// group are left out, and so is a payload past `most_bytes`.
std::vector<StyledLine> field_working(const Node& node, std::span<const uint32_t> parents,
                                      size_t most_bytes = 256);

}  // namespace pbdump
