#include "pbdump/input/scanner.h"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "pbdump/base/parallel.h"
#include "pbdump/detect/candidate.h"
#include "pbdump/detect/sieve.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/input/decompress.h"

namespace pbdump::scan {
namespace {

/// Second looks, which could take quadratic time, stop while the steps are over this allowance.
constexpr uint64_t kStepsPerByte = 16;
constexpr uint64_t kSpareSteps = 1 << 14;

/// How many tokens are read inside a field, at first and to settle a contest.
constexpr int kGlance = 64;
constexpr int kThorough = 1 << 24;

constexpr int kMostLayers = 4;
/// Streams may expand by this factor, taken over the input so far, and by --max-size more.
constexpr uint64_t kMostExpansion = 100;
/// What follows a header by chance breaks long before it has inflated to this.
constexpr size_t kTrialOutput = 512;
constexpr size_t kTrialInput = 1024;

/// What the scanners of all the layers share.
struct Scan {
  Source& input;
  const Limits& limits;
  FindSeries& series;
  std::shared_ptr<const OnFind> on_find;
  const Report& report;
  Totals totals = {};

  uint64_t passed = 0;  ///< Bytes of every layer.

  bool has_given_up = false;
};

/// Of two that are both convincing, the one with a length has the better claim to its bounds.
int64_t standing(const std::optional<Candidate>& candidate) {
  if (!candidate) return 0;
  constexpr int kLengthBits = 8;
  return candidate->bits + (candidate->form ? kLengthBits : 0);
}

/// Sifting a byte takes about twice as long as writing it out, so this is worth a second thread.
constexpr size_t kBatch = kParallelFrom / 2;

/// sift() over many blocks. Most of a scan's time goes here, so two threads share it.
std::vector<uint32_t> sift_batch(Bytes bytes, size_t start, size_t size) {
  std::array<std::vector<uint32_t>, 2> halves;
  const size_t middle = size / 2 / kSieveBlock * kSieveBlock;
  const auto sift_half = [&](size_t half) {
    const size_t end = half == 0 ? middle : size;
    for (size_t block = half * middle; block < end; block += kSieveBlock) {
      for (const size_t offset : sift(bytes, start + block, std::min(end - block, kSieveBlock)))
        halves[half].push_back(static_cast<uint32_t>(block + offset));
    }
  };
  run_halves(2 * size, sift_half);
  halves[0].insert(halves[0].end(), halves[1].begin(), halves[1].end());
  return std::move(halves[0]);
}

/// Scans one layer. Its offsets count from the source's position.
class Scanner {
 public:
  Scanner(Source& source, Scan& search, std::string place, int layer)
      : source_(source), search_(search), place_(std::move(place)), layer_(layer) {}

  void run() {
    begin_stretch();
    while (!search_.has_given_up) {
      let_go(at_ - std::min(at_, kLongestPrefix));
      const Bytes bytes = source_.peek(at_ + kBatch + kSieveReach);
      if (at_ == bytes.size()) break;
      scan_batch(bytes, std::min(bytes.size() - at_, kBatch));
    }
    if (!search_.has_given_up) let_go(at_);
  }

 private:
  void scan_batch(Bytes bytes, size_t size) {
    const uint64_t block = source_.position() + at_;
    for (const size_t offset : sift_batch(bytes, at_, size)) {
      if (!move_to(block + offset) || take_stream()) continue;
      const std::optional<Candidate> candidate = measure_at(at_);
      if (candidate && !has_better_rival(*candidate)) take_run(*candidate);
    }
    move_to(block + size);
  }

  /// False if a find or a stream has taken the position.
  bool move_to(uint64_t position) {
    if (search_.has_given_up || position < source_.position() + at_) return false;
    at_ = static_cast<size_t>(position - source_.position());
    return true;
  }

  void begin_stretch() { search_.series.begin(source_.position(), place_, search_.on_find); }

  void let_go(size_t size) {
    search_.series.pass(source_.first(size));
    drop(size);
  }

  void drop(size_t size) {
    source_.consume(size);
    at_ -= size;
    count_passed(size);
  }

  void count_passed(uint64_t size) {
    search_.passed += size;
    if (layer_ == 0) return;
    search_.totals.inflated += size;
    const uint64_t earned = kMostExpansion * search_.input.position();
    if (search_.totals.inflated <= earned ||
        search_.totals.inflated - earned <= search_.limits.max_size)
      return;
    search_.has_given_up = true;
    say(Severity::Error,
        "the scan stops here: the compressed data expands to " + search_.limits.over_max_size());
  }

  void say(Severity severity, std::string text) const {
    search_.series.flush();
    search_.report({severity, std::move(text), {.place = place_}});
  }

  bool has_steps_for(size_t offset) const {
    return search_.totals.steps < kSpareSteps + kStepsPerByte * (search_.passed + offset);
  }

  std::optional<Candidate> measure_at(size_t start, int tokens_per_field = kGlance) {
    const Reach reach{.max_size = search_.limits.max_size,
                      .may_wander = has_steps_for(start),
                      .tokens_per_field = tokens_per_field};
    return measure(source_, start, reach, search_.totals.steps);
  }

  /// A stray field may lead into a message, or past its first fields. The message itself then
  /// starts among the candidate's doubtful fields, and saves more.
  bool has_better_rival(const Candidate& candidate) {
    const size_t stop = candidate.doubt_end + 1;
    for (size_t block = candidate.start + 1; block < stop; block += kSieveBlock) {
      const size_t size = std::min(stop - block, kSieveBlock);
      search_.totals.steps += size / 4;
      for (const size_t offset : sift(source_.peek(block + size + kSieveReach), block, size)) {
        if (!has_steps_for(candidate.end)) return false;
        if (beats(block + offset, candidate)) return true;
      }
    }
    return false;
  }

  bool beats(size_t start, const Candidate& candidate) {
    const std::optional<Candidate> rival = measure_at(start);
    if (!rival) return false;
    // Its tail would run on into the next message, and win by that.
    const bool has_wide_length = rival->form && rival->form->length_size > 1;
    if (candidate.has_successor && rival->end > candidate.end && !has_wide_length) return false;
    if (start > candidate.leap_start && rival->end <= candidate.leap_end) return true;
    if (rival->end < candidate.doubt_end || standing(rival) <= standing(candidate)) return false;
    // A rival that strays into a submessage gets a glance for each field in it, which is unfair.
    return standing(measure_at(start, kThorough)) >
           standing(measure_at(candidate.start, kThorough));
  }

  void take_run(const Candidate& first) {
    const uint64_t run = search_.series.next_run();
    std::optional<Candidate> next = first;
    while (next && !search_.has_given_up) {
      const Bytes bytes = source_.first(next->end).substr(next->start);
      ++search_.totals.finds;
      search_.series.pass(source_.first(next->start));

      const bool fills_stream = layer_ > 0 && source_.position() + next->start == 0 &&
                                source_.ended() && source_.peek(0).size() == next->end;
      search_.series.add(
          {.bytes = bytes,
           .run = run,
           .length_size = fills_stream ? kFillsStream : first.form.value_or(Layout{}).length_size});
      at_ = next->end;
      drop(at_);
      if (!first.form) break;
      next = next_in_run(source_, 0, *first.form, search_.limits.max_size, search_.totals.steps);
    }
  }

  /// Scans the content of the stream at at_, if there is one, and goes on after it.
  bool take_stream() {
    const Bytes head = source_.first(at_ + kTrialInput).substr(at_);
    if (head.size() < 2) return false;
    if (!starts_stream(static_cast<uint8_t>(head[0]), static_cast<uint8_t>(head[1]))) return false;
    const bool is_gzip = head.starts_with(kGzipMagic);
    if (!inflates(head)) return false;
    const std::string name =
        fmt::format("{} at offset {}", is_gzip ? "gzip" : "zlib", source_.position() + at_);
    if (layer_ == kMostLayers) {
      if (!std::exchange(has_said_too_deep_, true))
        say(Severity::Warning,
            fmt::format("the {} is inside {} streams, and stays shut", name, kMostLayers));
      return false;
    }

    let_go(at_);
    const uint64_t start = source_.position();
    const uint64_t finds = search_.totals.finds;
    const std::unique_ptr<Source> content = inflating_member(source_);
    Scanner(*content, search_, place_.empty() ? name : place_ + ", " + name, layer_ + 1).run();
    begin_stretch();
    if (!content->error().empty() && search_.totals.finds > finds)
      say(Severity::Warning, content->error());
    if (!search_.has_given_up) count_passed(source_.position() - start);
    return true;
  }

  static bool inflates(Bytes head) {
    Source sample(head);
    const std::unique_ptr<Source> trial = inflating_member(sample);
    return trial->peek(kTrialOutput).size() >= kTrialOutput || trial->error().empty();
  }

  Source& source_;
  Scan& search_;
  std::string place_;
  int layer_;
  size_t at_ = 0;
  bool has_said_too_deep_ = false;
};

}  // namespace

Totals find_messages(Source& input, const Limits& limits, FindSeries& series, OnFind on_find,
                     const Report& report) {
  Scan search{input, limits, series, std::make_shared<const OnFind>(std::move(on_find)), report};
  Scanner(input, search, {}, 0).run();
  series.begin(0, {}, nullptr);
  return search.totals;
}

Totals find_messages(Source& input, const Limits& limits, const OnFind& on_find,
                     const Report& report) {
  FindSeries series;
  const Source::PauseWatch watch(input, [&] { series.flush(); });
  const Totals totals = find_messages(input, limits, series, on_find, report);
  series.flush();
  return totals;
}

}  // namespace pbdump::scan
