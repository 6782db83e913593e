#pragma once

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <memory>
#include <string>

#include "pbdump/base/strings.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Bytes that arrive in pieces. A decision that uses only first() cannot depend on their sizes.
class Source {
 public:
  Source() = default;
  /// Bytes that are all there, and that someone else owns.
  explicit Source(Bytes whole) : pending_(whole), ended_(true) {}
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  /// Waits for `size` bytes or the end, and returns all that there are. Earlier views may move.
  Bytes peek(size_t size) {
    while (pending_.size() < size && !ended_) fetch();
    return pending_;
  }
  /// Exactly `size` bytes, or fewer at the end.
  Bytes first(size_t size) { return peek(size).substr(0, size); }
  /// Waits no longer than it takes to tell.
  bool starts_with(Bytes magic);
  /// The view of consumed bytes lasts until the next peek.
  void consume(size_t size) {
    if (tap_) tap_(pending_.substr(0, size));
    pending_.remove_prefix(size);
    const uint64_t after = position() + size;
    position_.store(after, std::memory_order_relaxed);
    if (after >= release_at_) release();
  }
  /// Shows it all the bytes that are consumed from now on.
  void tap(std::function<void(Bytes)> listener) { tap_ = std::move(listener); }

  /// Whether peek(0) is all that is left.
  bool ended() const { return ended_; }
  /// Waits so long for more of a pipe, and says whether none came. Other sources never wait.
  virtual bool stays_quiet(int milliseconds) {
    return is_starved() && feed_->stays_quiet(milliseconds);
  }

  /// Whether asking for more would keep someone waiting, as only a live pipe does. Nothing else
  /// may hurry a decision, so that a result depends on the bytes alone.
  virtual bool pauses() { return is_starved() && feed_->pauses(); }

  /// As first(), but it gives what there is when the source pauses after `seen` bytes or more.
  Bytes first_or_pause(size_t size, size_t seen);

  /// Has an action run whenever the source pauses, for as long as it lives, before any
  /// that was there.
  class PauseWatch {
   public:
    PauseWatch(Source& source, std::function<void()> action)
        : source_(source), earlier_(std::move(source.on_pause_)) {
      source.on_pause_ = [this, action = std::move(action)] {
        action();
        if (earlier_) earlier_();
      };
    }
    PauseWatch(const PauseWatch&) = delete;
    PauseWatch& operator=(const PauseWatch&) = delete;
    ~PauseWatch() { source_.on_pause_ = std::move(earlier_); }

   private:
    Source& source_;
    std::function<void()> earlier_;
  };

  /// Makes it wait as the source does whose bytes it consumes.
  void feed_from(Source& feed) { feed_ = &feed; }
  /// Another thread may ask this, to show progress.
  uint64_t position() const { return position_.load(std::memory_order_relaxed); }
  /// Of a regular file that is read from its first byte, and else nothing.
  virtual std::string_view path() const { return {}; }
  /// Why the bytes ended early, if they did.
  const std::string& error() const { return error_; }
  /// Where that was, if the bytes were spelled in text.
  TextPlace error_place() const { return error_place_; }

 protected:
  static constexpr size_t kChunk = size_t{128} << 10;

  /// Adds some bytes, or returns false at the end.
  virtual bool produce() { return false; }
  /// Gives back the memory of what was consumed.
  virtual void release() {}

  /// Space for `size` more bytes. Write there, then commit() how many.
  char* room(size_t size);
  void commit(size_t size) { pending_ = {pending_.data(), pending_.size() + size}; }
  void append(Bytes bytes);
  /// Returns false, for produce() to pass on.
  bool fail(std::string why, TextPlace place = {});

  Bytes pending_;
  bool ended_ = false;
  uint64_t release_at_ = UINT64_MAX;

 private:
  struct Free {
    void operator()(char* memory) const { std::free(memory); }
  };
  void fetch();
  bool is_starved() const { return !ended_ && feed_ != nullptr && feed_->pending_.empty(); }

  Source* feed_ = nullptr;
  std::function<void()> on_pause_;
  std::function<void(Bytes)> tap_;
  /// From realloc, which grows a large block without copying it.
  std::unique_ptr<char, Free> buffer_;
  size_t capacity_ = 0;
  std::atomic<uint64_t> position_ = 0;
  std::string error_;
  TextPlace error_place_;
};

/// Owns its bytes.
class StringSource : public Source {
 public:
  explicit StringSource(std::string bytes, std::string error = {}, TextPlace place = {});

 private:
  std::string bytes_;
};

/// Consumes up to `size` bytes without holding them, and returns how many there were.
uint64_t pass_over(Source& input, uint64_t size);

/// Detection reads no further ahead than this.
constexpr size_t kDetectionWindow = size_t{1} << 20;

}  // namespace pbdump
