#pragma once

#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "pbdump/base/parallel.h"
#include "pbdump/schema/canonical/arranger.h"

namespace pbdump::canonical {

/// Whether a writer is the one that may hand out jobs, or is doing one.
enum class Role : uint8_t { Lead, Job };

/// Whether some values of a field are its first ones.
enum class Place : uint8_t { First, Later };

/// Cuts a long repeated field into jobs for two threads. A Writer has out, arranger, role,
/// for_job(out) and write_values(message, field, place).
template <class Writer>
[[gnu::noinline]] void share_values(Writer& writer, const Message& message, const Field& field) {
  // A value this long is written by the lead, which shares what is inside it.
  constexpr size_t kLongestJob = 2 * kParallelFrom;
  Message listed = message;
  listed.is_crowded = false;
  Occurrences occurrences(message, field.runs);
  Place place = Place::First;
  std::optional<Run> large;
  std::mutex outcome_mutex;
  const auto next_job = [&]() -> Job {
    std::vector<Run> runs;
    size_t size = 0;
    for (Occurrence given; !large && size < kJobSize && occurrences.next(given);) {
      const Run run{field.shape, given.begin, given.end, given.number};
      size += given.bytes().size();
      if (given.bytes().size() > kLongestJob) {
        large = run;
      } else if (!runs.empty() && runs.back().end == run.begin) {
        runs.back().end = run.end;
      } else {
        runs.push_back(run);
      }
    }
    if (runs.empty()) return {};
    return [&, own_runs = std::move(runs),
            own_place = std::exchange(place, Place::Later)](Output& out) {
      Writer own = writer.for_job(out);
      own.write_values(listed, {field.shape, own_runs}, own_place);
      const std::lock_guard lock(outcome_mutex);
      writer.arranger.outcome.add(own.arranger.outcome);
    };
  };
  for (run_in_order(writer.out, next_job); large; run_in_order(writer.out, next_job)) {
    const Run run = *std::exchange(large, std::nullopt);
    writer.write_values(listed, {field.shape, {&run, 1}}, std::exchange(place, Place::Later));
  }
}

template <class Writer>
[[gnu::always_inline]] inline void write_repeated(Writer& writer, const Message& message,
                                                  const Field& field) {
  if (writer.role == Role::Lead) {
    size_t size = 0;
    for (const Run& run : field.runs) size += static_cast<size_t>(run.end - run.begin);
    if (is_worth_sharing(size)) return share_values(writer, message, field);
  }
  writer.write_values(message, field, Place::First);
}

}  // namespace pbdump::canonical
