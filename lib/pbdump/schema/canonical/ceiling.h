#pragma once

#include <algorithm>
#include <cstddef>

namespace pbdump::canonical {

/// The writers and readers recurse, so whatever --max-depth says, they go no deeper than this.
constexpr size_t kDepthCeiling = 500;

constexpr size_t under_ceiling(size_t max_depth) { return std::min(max_depth, kDepthCeiling); }

}  // namespace pbdump::canonical
