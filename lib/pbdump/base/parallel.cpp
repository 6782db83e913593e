#include "pbdump/base/parallel.h"

#include <sched.h>

#include <array>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <future>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>

namespace pbdump {
namespace {

constexpr size_t kSlotCapacity = size_t{3} << 20;

/// Job n writes to slot n % size. Whichever thread finishes the oldest job sends it and the
/// finished ones after it, so a thread waits only when it is a whole ring ahead or its slot is
/// full.
class Ring {
 public:
  Ring(Output& out, const std::function<Job()>& next_job) : out_(out), next_job_(next_job) {}

  void work() {
    try {
      while (run_one()) {
      }
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      changed_.notify_all();
    }
  }

  void rethrow_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct alignas(128) Slot {
    std::optional<Output> output;
    size_t job = 0;
    bool finished = false;
  };

  bool run_one() {
    std::unique_lock claiming(claim_mutex_);
    const Job job = next_job_();
    if (!job) return false;
    const size_t number = claimed_++;
    claiming.unlock();

    wait_until([&] { return number < sent_ + slots_.size(); });
    Slot& slot = slots_[number % slots_.size()];
    slot.job = number;
    if (!slot.output) {
      slot.output.emplace(
          [this, &slot](std::string_view text) {
            wait_until([&] { return sent_ == slot.job; });
            out_.write_through(text);
          },
          kSlotCapacity);
    }
    job(*slot.output);
    finish(slot);
    return true;
  }

  void finish(Slot& slot) {
    std::unique_lock lock(mutex_);
    slot.finished = true;
    if (slot.job != sent_) return;
    for (Slot* oldest = &slot; oldest->finished; oldest = &slots_[sent_ % slots_.size()]) {
      lock.unlock();
      oldest->output->flush();
      lock.lock();
      oldest->finished = false;
      ++sent_;
      changed_.notify_all();
    }
  }

  template <class Condition>
  void wait_until(Condition condition) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return failure_ || condition(); });
    rethrow_failure();
  }

  std::array<Slot, 4> slots_;
  Output& out_;
  const std::function<Job()>& next_job_;
  std::mutex claim_mutex_;
  size_t claimed_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t sent_ = 0;
  std::exception_ptr failure_;
};

std::atomic<Threads>& threads_in_use() {
  static std::atomic<Threads> threads = usable_processors() > 1 ? Threads::Two : Threads::One;
  return threads;
}

}  // namespace

size_t usable_processors() {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return static_cast<size_t>(CPU_COUNT(&allowed));
#endif
  return std::thread::hardware_concurrency();
}

bool is_worth_sharing(size_t size) {
  return size >= kParallelFrom && threads_in_use() == Threads::Two;
}

void use_threads(Threads threads) { threads_in_use() = threads; }

void run_halves(size_t size, const std::function<void(size_t half)>& work) {
  // With both policies, it is deferred if no thread is to be had.
  const std::launch policy =
      is_worth_sharing(size) ? std::launch::async | std::launch::deferred : std::launch::deferred;
  std::future<void> second = std::async(policy, work, size_t{1});
  work(0);
  second.get();
}

void run_in_order(Output& out, const std::function<Job()>& next_job) {
  Ring ring(out, next_job);
  std::thread helper;
  try {
    helper = std::thread([&] { ring.work(); });
  } catch (const std::system_error&) {
    // With no thread to be had, this one does every job.
  }
  ring.work();
  if (helper.joinable()) helper.join();
  ring.rethrow_failure();
}

}  // namespace pbdump
