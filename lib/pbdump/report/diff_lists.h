#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "pbdump/report/diff_values.h"

/// Pairs up the values of two lists, in bounded memory however long they are.
namespace pbdump {

struct Match {
  size_t left;
  size_t right;
};

/// Equal elements that stay in order, rising on both sides. It is a longest such list when the
/// sequences differ little, and the time stays near linear when they differ much.
std::vector<Match> align(std::span<const uint64_t> left, std::span<const uint64_t> right);

/// Hears of a pair that may differ, or of a value that has no partner.
using PairVisitor = std::function<void(const FieldValue* before, const FieldValue* after)>;

/// How far to look for the best partner of a value that has no equal.
constexpr size_t kPartnerLookAhead = 16;

/// Which of the next values are to be paired; those before them are left over. `surplus` is how
/// many more values `before` has left than `after`.
Match choose_partners(const std::deque<FieldValue>& before, const std::deque<FieldValue>& after,
                      ptrdiff_t surplus);

/// Some values that have no equal, and then some that have.
struct Stretch {
  Match unmatched;
  size_t matched = 0;
};

/// The alignment of two windows. Unless they hold all that is left, it stops about halfway, since
/// their ends lack the values that follow. Empty if such windows share nothing.
std::vector<Stretch> find_stretches(std::span<const uint64_t> before,
                                    std::span<const uint64_t> after, bool is_all);

/// A Stream has the members of ValueStream.
template <class Stream>
class ListPairing {
 public:
  ListPairing(const Stream& before, const Stream& after, Equality& equality,
              const PairVisitor& visit)
      : before_(before), after_(after), equality_(equality), visit_(visit) {}

  void run() {
    skip_same(before_, after_, std::min(before_.remaining(), after_.remaining()));
    same_at_end_ = count_same_at_end();
    while (left().left > 0 && left().right > 0 && left().left + left().right > 2) {
      pair_window();
      skip_same(before_, after_, std::min(left().left, left().right));
    }
    pair_unmatched(left());
  }

 private:
  /// Aligning takes some 100 bytes for each value in a window.
  static constexpr size_t kWindow = size_t{1} << 16;

  Match left() const {
    return {before_.remaining() - same_at_end_, after_.remaining() - same_at_end_};
  }

  size_t skip_same(Stream& before, Stream& after, size_t most) {
    size_t count = 0;
    while (count < most && equality_.same(before.front(), after.front())) {
      const size_t skipped = before.skip_same_run(after, most - count);
      count += std::max<size_t>(skipped, 1);
      if (skipped > 0) continue;
      before.pop();
      after.pop();
    }
    return count;
  }

  size_t count_same_at_end() {
    if (before_.remaining() == 0 || after_.remaining() == 0) return 0;
    Stream before = before_;
    Stream after = after_;
    while (before.remaining() > after.remaining()) before.pop();
    while (after.remaining() > before.remaining()) after.pop();
    for (;;) {
      const size_t count = skip_same(before, after, before.remaining());
      if (before.remaining() == 0) return count;
      before.pop();
      after.pop();
    }
  }

  std::vector<uint64_t> hashes_of(Stream values, size_t count) {
    std::vector<uint64_t> hashes;
    hashes.reserve(count);
    for (; hashes.size() < count; values.pop()) hashes.push_back(equality_.hash(values.front()));
    return hashes;
  }

  void pair_window() {
    const Match all = left();
    const size_t shorter = std::min(all.left, all.right);
    // The longer list has the longer window, so that equal values do not blur an insertion.
    const Match surplus{std::min(all.left - shorter, kWindow),
                        std::min(all.right - shorter, kWindow)};
    const size_t common = std::min(shorter, kWindow);
    const Match size{common + surplus.left, common + surplus.right};
    const bool is_all = size.left == all.left && size.right == all.right;
    const std::vector<Stretch> stretches =
        find_stretches(hashes_of(before_, size.left), hashes_of(after_, size.right), is_all);
    if (stretches.empty()) {
      // An insertion that is longer than the window, or else values that all differ.
      const bool is_long = surplus.left == kWindow || surplus.right == kWindow;
      return pair_unmatched(is_long ? surplus : Match{common / 2, common / 2});
    }
    for (const Stretch& stretch : stretches) {
      pair_unmatched(stretch.unmatched);
      for (size_t done = 0; done < stretch.matched; ++done) {
        done += skip_same(before_, after_, stretch.matched - done);
        if (done == stretch.matched) break;
        pair_unmatched({1, 1});  // Equal values that are written differently.
      }
    }
  }

  /// These pair up as changes. Where one side has more, the least alike are left over.
  void pair_unmatched(Match count) {
    std::deque<FieldValue> before;
    std::deque<FieldValue> after;
    const auto fill = [](std::deque<FieldValue>& ahead, Stream& values, size_t wanted) {
      for (; ahead.size() < std::min(wanted, kPartnerLookAhead + 1); values.pop())
        ahead.push_back(values.front());
    };
    while (count.left + count.right > 0) {
      fill(before, before_, count.left);
      fill(after, after_, count.right);
      const Match skipped = choose_partners(
          before, after, static_cast<ptrdiff_t>(count.left) - static_cast<ptrdiff_t>(count.right));
      const size_t pairs = skipped.left < before.size() && skipped.right < after.size() ? 1 : 0;
      for (size_t i = 0; i < skipped.left; ++i) visit_(&before[i], nullptr);
      for (size_t i = 0; i < skipped.right; ++i) visit_(nullptr, &after[i]);
      if (pairs > 0) visit_(&before[skipped.left], &after[skipped.right]);
      for (size_t i = 0; i < skipped.left + pairs; ++i, --count.left) before.pop_front();
      for (size_t i = 0; i < skipped.right + pairs; ++i, --count.right) after.pop_front();
    }
  }

  Stream before_;
  Stream after_;
  Equality& equality_;
  const PairVisitor& visit_;
  size_t same_at_end_ = 0;
};

}  // namespace pbdump
