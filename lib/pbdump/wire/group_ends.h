#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "pbdump/wire/extent.h"

namespace pbdump::wire {

/// Checks groups and finds their ends. A group has no length, so a descent would read the innermost
/// fields once for each group around them; this remembers the ends that were costly to find.
class GroupEnds {
 public:
  /// Nothing if scan() would find a fault in the group, given `max_depth` for it and those inside.
  std::optional<Extent> find(const Token& start, const char* end, size_t max_depth);

 private:
  struct Known {
    Extent extent;
    size_t height = 0;  ///< 1 if it holds no group.
  };
  struct Open {
    const char* payload = nullptr;
    uint32_t number = 0;
    size_t steps_before = 0;
    size_t height = 1;
  };

  std::unordered_map<const char*, Known> known_;
  std::vector<Open> open_;
};

}  // namespace pbdump::wire
