#pragma once

#include <memory>
#include <mutex>

#include "pbdump/base/parallel.h"
#include "pbdump/shape/cursor.h"

/// The one walk: a message and its shape go in, and a view hears of every byte.
namespace pbdump {

/// Feeds the view until the cursor is at `stop` and `depth`, or done.
template <class View>
[[gnu::noinline]] void walk_until(Cursor& cursor, View& view, const char* stop, size_t depth) {
  cursor.resume();
  do {
    cursor.step(view);
  } while (!cursor.done() && (cursor.position() != stop || cursor.depth() != depth));
}

template <class View>
Findings walk(const Subject& subject, View& view) {
  Cursor cursor(subject, View::kShowsPartial);
  walk_until(cursor, view, nullptr, SIZE_MAX);
  return cursor.findings;
}

/// A walk for its findings alone.
inline Findings inspect(const Subject& subject) {
  struct Blind {
    void scalar(const Item&) {}
    void string(const Item&) {}
    void bytes(const Item&) {}
    void packed(const Item&) {}
    void open(const Item&) {}
    void close(const Closing&) {}
    void broken(const Breakage&) {}
  } view;
  Cursor cursor(subject, false);
  walk_until(cursor, view, nullptr, SIZE_MAX);
  return cursor.findings;
}

/// As walk(), with the same output, but long runs of fields are shared between two threads.
/// The view must keep nothing from one field to the next; make_view(out) makes one.
template <class MakeView>
Findings walk_in_parallel(const Subject& subject, Output& out, MakeView make_view) {
  constexpr size_t kLongestJob = 2 * kParallelFrom;
  auto view = make_view(out);
  // Wrapped fields are opened from one budget, in order.
  const bool opens_fields = subject.shapes != nullptr && subject.shapes->has_wrapped_paths;
  if (opens_fields || !is_worth_sharing(subject.bytes.size())) return walk(subject, view);

  Cursor cursor(subject, decltype(view)::kShowsPartial);
  Findings findings;
  std::mutex findings_mutex;
  const auto next_job = [&]() -> Job {
    auto start = std::make_shared<Cursor>(cursor);
    cursor.skip_fields(kJobSize, kLongestJob);
    if (cursor.position() == start->position()) return {};
    return [&, start, stop = cursor.position()](Output& job_out) {
      Cursor own = *start;
      own.findings = {};
      auto job_view = make_view(job_out);
      walk_until(own, job_view, stop, own.depth());
      const std::lock_guard lock(findings_mutex);
      findings.add(own.findings);
    };
  };
  cursor.resume();
  while (!cursor.done()) {
    // Each job copies the open levels, so very deep ones stay on this thread.
    if (cursor.remaining() >= kParallelFrom && cursor.depth() <= wire::kDefaultMaxDepth)
      run_in_order(out, next_job);
    cursor.step(view);
  }
  findings.add(cursor.findings);
  return findings;
}

}  // namespace pbdump
