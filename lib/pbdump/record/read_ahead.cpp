#include "pbdump/record/read_ahead.h"

#include <array>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <variant>

namespace pbdump {
namespace {

/// A batch stays in the cache, and is long beside the time that it takes to wake a thread.
constexpr size_t kBatchBytes = size_t{256} << 10;
constexpr size_t kBatchItems = 512;
/// Anything larger is lent and not copied, while the reader waits.
constexpr size_t kLargestCopied = kBatchBytes / 4;

struct Descriptors {
  Bytes bytes;
};

struct Yield {
  std::variant<Record, Event, Diagnostic, Descriptors> what;
  Sighting call = {};
};

struct Batch {
  std::vector<Yield> items;
  std::string bytes;
};

template <class Visit>
void for_each_view(Record& record, Visit visit) {
  visit(record.bytes);
  record.frame.for_each_view(visit);
}

template <class Visit>
void for_each_view(Event& event, Visit visit) {
  if (event.payload) visit(*event.payload);
  event.frame.for_each_view(visit);
}

template <class Visit>
void for_each_view(Diagnostic& /*diagnostic*/, Visit /*visit*/) {}

/// The reader's thread fills a ring of batches, and the receiver's thread empties it.
class Relay : public Receiver {
 public:
  explicit Relay(Receiver& receiver) : receiver_(receiver) {
    for (Batch& batch : ring_) {
      batch.items.reserve(kBatchItems);
      batch.bytes.reserve(kBatchBytes + kLargestCopied);
    }
  }

  void produce(const std::function<void(Receiver&)>& read) {
    try {
      read(*this);
    } catch (...) {
      failure_ = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    ++filled_;
    has_ended_ = true;
    changed_.notify_all();
  }

  void consume() {
    std::unique_lock lock(mutex_);
    while (!has_ended_ || emptied_ < filled_) {
      changed_.wait(lock, [&] { return emptied_ < filled_; });
      Batch& batch = ring_[emptied_ % ring_.size()];
      lock.unlock();
      for (const Yield& item : batch.items) deliver(item);
      lock.lock();
      ++emptied_;
      changed_.notify_all();
    }
    if (failure_) std::rethrow_exception(failure_);
  }

  /// Makes the reader give up.
  void stop() {
    const std::lock_guard lock(mutex_);
    is_stopped_ = true;
    changed_.notify_all();
  }

  void message(const Record& record) override { add(record); }
  void event(const Event& event) override { add(event); }
  void diagnostic(const Diagnostic& diagnostic) override { add(diagnostic); }
  void descriptors(Bytes bytes) override {
    current().items.push_back({Descriptors{bytes}});
    send_and_wait();
  }
  bool found_last_whole() const override { return was_lent_ && receiver_.found_last_whole(); }

 private:
  struct Stopped {};

  Batch& current() { return ring_[filled_ % ring_.size()]; }

  template <class What>
  void add(const What& given) {
    Batch& batch = current();
    Yield& item = batch.items.emplace_back();
    What& what = item.what.emplace<What>(given);
    if (given.origin.call != nullptr) {
      item.call = *given.origin.call;
      what.origin.call = &item.call;
    }
    was_lent_ = false;
    size_t room = kLargestCopied;
    const auto copy = [&](Bytes& view) {
      if (view.empty()) return;
      was_lent_ |= view.size() > room;
      if (was_lent_) return;
      room -= view.size();
      const size_t start = batch.bytes.size();
      view = Bytes(batch.bytes.append(view)).substr(start);
    };
    for_each_view(what, copy);
    what.origin.for_each_text(copy);
    item.call.for_each_text(copy);
    if (was_lent_) {
      send_and_wait();
    } else if (batch.items.size() == kBatchItems || batch.bytes.size() >= kBatchBytes) {
      send(ring_.size() - 1);
    }
  }

  void send_and_wait() { send(0); }

  /// Hands the batch over, and waits until at most this many are left to empty.
  void send(size_t most_pending) {
    std::unique_lock lock(mutex_);
    ++filled_;
    changed_.notify_all();
    changed_.wait(lock, [&] { return is_stopped_ || filled_ - emptied_ <= most_pending; });
    if (is_stopped_) throw Stopped{};
    lock.unlock();
    // The thread that allocated frees, which keeps each thread to its own heap.
    current().items.clear();
    current().bytes.clear();
  }

  void deliver(const Yield& item) {
    if (const auto* const record = std::get_if<Record>(&item.what)) {
      receiver_.message(*record);
    } else if (const auto* const event = std::get_if<Event>(&item.what)) {
      receiver_.event(*event);
    } else if (const auto* const diagnostic = std::get_if<Diagnostic>(&item.what)) {
      receiver_.diagnostic(*diagnostic);
    } else {
      receiver_.descriptors(std::get<Descriptors>(item.what).bytes);
    }
  }

  Receiver& receiver_;
  std::array<Batch, 4> ring_;
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t filled_ = 0;
  size_t emptied_ = 0;
  bool has_ended_ = false;
  bool is_stopped_ = false;
  bool was_lent_ = false;
  std::exception_ptr failure_;
};

}  // namespace

void read_ahead(const std::function<void(Receiver&)>& read, Receiver& receiver) {
  Relay relay(receiver);
  std::thread reader;
  try {
    reader = std::thread([&] { relay.produce(read); });
  } catch (const std::system_error&) {
    return read(receiver);
  }
  try {
    relay.consume();
  } catch (...) {
    relay.stop();
    reader.join();
    throw;
  }
  reader.join();
}

}  // namespace pbdump
