#pragma once

#include "pbdump/wire/reader.h"

namespace pbdump::wire {

/// Where a whole field ends. Only for a group does that lie past its first token.
struct Extent {
  Bytes payload;  ///< Of a group, the fields between its tags.
  const char* end = nullptr;

  /// Empty unless the field is a group that is closed.
  Bytes end_tag() const { return {payload.data() + payload.size(), end}; }
};

/// Steps over the field that `token` starts. A group that is not closed reaches to `end`.
inline Extent extent_of(const Token& token, const char* end) {
  if (token.type != WireType::StartGroup) return {token.payload(), token.end};
  const Token end_tag = find_end_group(token, end);
  return {{token.end, end_tag.begin}, end_tag.end};
}

}  // namespace pbdump::wire
