#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "pbdump/base/limits.h"
#include "pbdump/input/network/key_log.h"
#include "pbdump/input/series_queue.h"
#include "pbdump/record/record.h"

namespace pbdump::capture {

/// The counts for the summary.
struct Tally {
  uint64_t connections = 0, calls = 0, failed_calls = 0;
  uint64_t gaps = 0, gap_bytes = 0, snapped = 0, without_keys = 0;
  uint64_t quic_connections = 0;  ///< They are among the connections.
  uint64_t tunnels = 0;           ///< Connections inside HTTP/2 streams.
  /// Connections that failed, and those of them that got no event.
  uint64_t failures = 0, failures_unshown = 0;
};

/// The failed connections that were shown in the current period.
struct RecentFailures {
  int64_t since = 0;
  std::multiset<std::string> hosts = {};  ///< The two addresses of each.
};

/// What all the layers of one capture share.
struct Context {
  pbdump::Context& input;
  SeriesQueue& series;
  Receiver& receiver;  ///< It leads through `series`, which keeps all in order.
  Limits limits;
  KeyLog keys;
  Ledger& ledger = input.ledger();
  Tally tally = {};
  int64_t time = 0;  ///< Of the packet whose bytes are being read.
  /// The memory that connections take, by which the table of them is bounded.
  size_t state_bytes = 0;
  size_t buffered_bytes = 0;
  /// Beside a live capture the key log may lag, so TLS records wait for it.
  bool keys_may_follow = false;
  size_t bytes_without_keys = 0;
  /// TLS 1.2 master secrets that worked, for resumed sessions that the key log does not list.
  std::deque<std::string> recent_masters = {};
  RecentFailures recent_failures = {};
  std::optional<Framing> framing = std::nullopt;  ///< That the user named.
  /// What one connection has said an id stands for, which others then use.
  std::map<std::string, std::string, std::less<>> names = {};

  void take_framing(std::optional<Framing> named) {
    if (named != Framing::None && named != Framing::Learned) framing = named;
  }
  void report_lack_of_keys() const;
};

/// Adds to a total for as long as it lives.
class Weight {
 public:
  explicit Weight(size_t& total, size_t size = 0) : total_(total) { set(size); }
  Weight(const Weight&) = delete;
  Weight& operator=(const Weight&) = delete;
  ~Weight() { set(0); }

  void set(size_t size) {
    total_ += size - size_;
    size_ = size;
  }
  size_t size() const { return size_; }

 private:
  size_t& total_;
  size_t size_ = 0;
};

/// Bytes that wait for more, counted in Context::buffered_bytes.
class Buffer {
 public:
  explicit Buffer(Context& context) : weight_(context.buffered_bytes) {}

  Bytes bytes() const { return bytes_; }
  size_t size() const { return bytes_.size(); }
  bool empty() const { return bytes_.empty(); }

  void append(Bytes more) { weight_.set(bytes_.append(more).size()); }
  void drop(size_t size) { weight_.set(bytes_.erase(0, size).size()); }
  /// Moves bytes from the front of `from` until there are `size`. False if that is not reached.
  bool fill(Bytes& from, size_t size) {
    const Bytes part = from.substr(0, size - std::min(size, bytes_.size()));
    append(part);
    from.remove_prefix(part.size());
    return bytes_.size() >= size;
  }
  /// Returns the bytes, and gives up their memory.
  std::string take() {
    weight_.set(0);
    std::string taken;
    taken.swap(bytes_);
    return taken;
  }

 private:
  std::string bytes_;
  Weight weight_;
};

}  // namespace pbdump::capture
