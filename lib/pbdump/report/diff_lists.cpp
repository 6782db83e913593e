#include "pbdump/report/diff_lists.h"

namespace pbdump {
namespace {

/// How many of their first fields two messages have the same.
size_t count_same_fields(const FieldValue& before, const FieldValue& after) {
  constexpr size_t kMostFields = 32;
  constexpr size_t kMostBytes = 256;
  if (!is_nested(before.type) || !is_nested(after.type)) return 0;
  std::set<Bytes> fields;
  wire::Reader left(before.payload);
  for (size_t i = 0; i < kMostFields && left.next(); ++i)
    fields.insert(left.token().bytes().substr(0, kMostBytes));
  size_t same = 0;
  wire::Reader right(after.payload);
  for (size_t i = 0; i < kMostFields && right.next(); ++i)
    same += fields.count(right.token().bytes().substr(0, kMostBytes));
  return same;
}

/// The nearest two of one kind, or else the old values in sight are left over.
Match nearest_of_a_kind(const std::deque<FieldValue>& before, const std::deque<FieldValue>& after) {
  for (size_t skipped = 1; skipped + 2 <= before.size() + after.size(); ++skipped) {
    for (size_t left = 0; left <= skipped && left < before.size(); ++left) {
      const size_t right = skipped - left;
      if (right < after.size() && can_pair(before[left], after[right])) return {left, right};
    }
  }
  return {before.size(), 0};
}

}  // namespace

Match choose_partners(const std::deque<FieldValue>& before, const std::deque<FieldValue>& after,
                      ptrdiff_t surplus) {
  if (before.empty() || after.empty()) return {before.size(), after.size()};
  if (!can_pair(before.front(), after.front())) return nearest_of_a_kind(before, after);
  Match best{0, 0};
  if (surplus == 0) return best;
  size_t most_alike = count_same_fields(before.front(), after.front());
  const size_t furthest = std::min(static_cast<size_t>(std::abs(surplus)), kPartnerLookAhead);
  for (size_t skip = 1; skip <= furthest; ++skip) {
    const Match tried = surplus > 0 ? Match{skip, 0} : Match{0, skip};
    if (!can_pair(before[tried.left], after[tried.right])) continue;
    const size_t alike = count_same_fields(before[tried.left], after[tried.right]);
    if (alike <= most_alike) continue;
    most_alike = alike;
    best = tried;
  }
  return best;
}

std::vector<Stretch> find_stretches(std::span<const uint64_t> before,
                                    std::span<const uint64_t> after, bool is_all) {
  std::vector<Stretch> stretches;
  Match next{0, 0};
  for (const Match match : align(before, after)) {
    const Match gap{match.left - next.left, match.right - next.right};
    if (stretches.empty() || gap.left + gap.right > 0) stretches.push_back({gap});
    ++stretches.back().matched;
    next = {match.left + 1, match.right + 1};
    if (!is_all && (next.left > before.size() / 2 || next.right > after.size() / 2)) break;
  }
  if (is_all) stretches.push_back({{before.size() - next.left, after.size() - next.right}});
  return stretches;
}

}  // namespace pbdump
