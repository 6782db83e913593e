#pragma once

#include <functional>

#include "pbdump/base/output.h"

namespace pbdump {

/// Below this much input, a second thread costs more than it saves.
constexpr size_t kParallelFrom = size_t{512} << 10;
/// How much input one job should take, so that its output stays in the cache.
constexpr size_t kJobSize = size_t{64} << 10;

/// Whether input of this size is to be cut into jobs. Never where the process has one processor.
bool is_worth_sharing(size_t size);

enum class Threads : uint8_t { One, Two };
/// Overrules the count of processors, for the whole process.
void use_threads(Threads threads);

size_t usable_processors();

/// Calls `work` with 0 and with 1, on two threads if input of this size is worth it.
void run_halves(size_t size, const std::function<void(size_t half)>& work);

using Job = std::function<void(Output&)>;

/// Runs the jobs that `next_job` gives, until an empty one, on two threads. What they write reaches
/// `out` in the order given. Calls of `next_job` never overlap, and memory is bounded.
void run_in_order(Output& out, const std::function<Job()>& next_job);

}  // namespace pbdump
