#include <algorithm>
#include <unordered_map>

#include "pbdump/report/diff_lists.h"

namespace pbdump {
namespace {

using Hashes = std::span<const uint64_t>;

/// Myers' search for the fewest edits. After kMostEdits it settles for the furthest point reached.
/// Appends the matches on the way there, and returns that point.
Match advance(Hashes left, Hashes right, Match origin, std::vector<Match>& matches) {
  constexpr ptrdiff_t kMostEdits = 128;
  const auto left_size = static_cast<ptrdiff_t>(left.size()),
             right_size = static_cast<ptrdiff_t>(right.size());
  // reach[d][k + d] is the furthest x on the diagonal x - y = k after d edits, or -1.
  std::vector<std::vector<ptrdiff_t>> reach;
  const auto reached = [&](ptrdiff_t edits, ptrdiff_t k) {
    return std::abs(k) > edits ? -1
                               : reach[static_cast<size_t>(edits)][static_cast<size_t>(k + edits)];
  };
  const auto start_of = [&](ptrdiff_t edits, ptrdiff_t k) -> std::pair<ptrdiff_t, ptrdiff_t> {
    if (edits == 0) return {0, 0};
    const ptrdiff_t above = reached(edits - 1, k + 1), beside = reached(edits - 1, k - 1);
    const ptrdiff_t by_insertion = above - k <= right_size ? above : -1;
    const ptrdiff_t by_removal = beside >= 0 && beside < left_size ? beside + 1 : -1;
    return by_insertion >= by_removal ? std::pair(by_insertion, k + 1)
                                      : std::pair(by_removal, k - 1);
  };
  ptrdiff_t edits = 0, best = 0;
  for (;; ++edits) {
    reach.emplace_back(static_cast<size_t>(2 * edits + 1), -1);
    ptrdiff_t furthest = -1;
    for (ptrdiff_t k = -edits; k <= edits; k += 2) {
      ptrdiff_t x = start_of(edits, k).first;
      if (x < 0) continue;
      while (x < left_size && x - k < right_size &&
             left[static_cast<size_t>(x)] == right[static_cast<size_t>(x - k)])
        ++x;
      reach.back()[static_cast<size_t>(k + edits)] = x;
      if (2 * x - k > furthest || (2 * x - k == furthest && std::abs(k) < std::abs(best))) {
        furthest = 2 * x - k;
        best = k;
      }
    }
    if (furthest == left_size + right_size || edits == kMostEdits) break;
  }
  const Match end{static_cast<size_t>(reached(edits, best)),
                  static_cast<size_t>(reached(edits, best) - best)};
  const auto before = static_cast<ptrdiff_t>(matches.size());
  for (ptrdiff_t k = best; edits >= 0; --edits) {
    const auto [start, previous] = start_of(edits, k);
    for (ptrdiff_t x = reached(edits, k); x-- > start;)
      matches.push_back(
          {origin.left + static_cast<size_t>(x), origin.right + static_cast<size_t>(x - k)});
    k = previous;
  }
  std::reverse(matches.begin() + before, matches.end());
  return end;
}

void align_between(Hashes left, Hashes right, Match from, Match to, std::vector<Match>& matches) {
  while (from.left < to.left && from.right < to.right) {
    const Match step = advance(left.subspan(from.left, to.left - from.left),
                               right.subspan(from.right, to.right - from.right), from, matches);
    from = {from.left + step.left, from.right + step.right};
  }
}

/// The longest rising list of values that occur once on each side. They bridge long insertions.
std::vector<Match> find_anchors(Hashes left, Hashes right, Match from, Match to) {
  constexpr size_t kAbsent = SIZE_MAX, kRepeated = SIZE_MAX - 1;
  std::unordered_map<uint64_t, Match> places;
  for (size_t i = from.left; i < to.left; ++i) {
    if (const auto [place, is_new] = places.try_emplace(left[i], Match{i, kAbsent}); !is_new)
      place->second.right = kRepeated;
  }
  for (size_t i = from.right; i < to.right; ++i) {
    if (const auto place = places.find(right[i]); place != places.end())
      place->second.right = place->second.right == kAbsent ? i : kRepeated;
  }
  std::vector<Match> unique;
  std::vector<size_t> previous, tails;
  for (size_t i = from.left; i < to.left; ++i) {
    const Match match = places[left[i]];
    if (match.right >= kRepeated) continue;
    const auto tail = std::ranges::partition_point(
        tails, [&](size_t k) { return unique[k].right < match.right; });
    previous.push_back(tail == tails.begin() ? kAbsent : tail[-1]);
    if (tail == tails.end()) {
      tails.push_back(unique.size());
    } else {
      *tail = unique.size();
    }
    unique.push_back(match);
  }
  std::vector<Match> anchors;
  for (size_t k = tails.empty() ? kAbsent : tails.back(); k != kAbsent; k = previous[k])
    anchors.push_back(unique[k]);
  std::ranges::reverse(anchors);
  return anchors;
}

}  // namespace

std::vector<Match> align(Hashes left, Hashes right) {
  constexpr size_t kAnchorsFrom = 128;
  std::vector<Match> matches;
  Match from{0, 0}, to{left.size(), right.size()};
  for (; from.left < to.left && from.right < to.right && left[from.left] == right[from.right];
       ++from.left, ++from.right)
    matches.push_back(from);
  while (from.left < to.left && from.right < to.right && left[to.left - 1] == right[to.right - 1])
    to = {to.left - 1, to.right - 1};
  if (to.left - from.left + to.right - from.right > kAnchorsFrom) {
    for (const Match anchor : find_anchors(left, right, from, to)) {
      align_between(left, right, from, anchor, matches);
      matches.push_back(anchor);
      from = {anchor.left + 1, anchor.right + 1};
    }
  }
  align_between(left, right, from, to, matches);
  for (; to.left < left.size(); ++to.left, ++to.right) matches.push_back(to);
  return matches;
}

}  // namespace pbdump
