#include "pbdump/wire/group_ends.h"

#include <algorithm>

namespace pbdump::wire {

std::optional<Extent> GroupEnds::find(const Token& start, const char* end, size_t max_depth) {
  // A remembered group then counts as one step, so there is one entry to this many tokens at most.
  constexpr size_t kStepsWorthRemembering = 512;
  open_.clear();
  size_t steps = 0;
  for (Token token = start;; ++steps) {
    std::optional<Known> closed;
    if (token.type == WireType::StartGroup) {
      const auto found = known_.find(token.end);
      if (found != known_.end() && found->second.extent.end <= end) {
        closed = found->second;
      } else {
        open_.push_back({token.end, token.number, steps});
      }
      if (open_.size() + (closed ? closed->height : 0) > max_depth) return std::nullopt;
    } else if (token.type == WireType::EndGroup) {
      const Open group = open_.back();
      open_.pop_back();
      if (group.number != token.number) return std::nullopt;
      closed = Known{{{group.payload, token.begin}, token.end}, group.height};
      if (steps - group.steps_before >= kStepsWorthRemembering) {
        known_[group.payload] = *closed;
        steps = group.steps_before;
      }
    }
    if (closed) {
      if (open_.empty()) return closed->extent;
      open_.back().height = std::max(open_.back().height, closed->height + 1);
    }
    const char* const next = closed ? closed->extent.end : token.end;
    if (read_token(next, end, token) != Fault::None) return std::nullopt;
  }
}

}  // namespace pbdump::wire
