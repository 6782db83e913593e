#pragma once

#include <bitset>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump::scan {

/// The ends of a compressed stream bound a message better than any length.
constexpr size_t kFillsStream = SIZE_MAX;

/// Its views last until the callback returns.
struct Find {
  Bytes bytes;
  uint64_t offset = 0;     ///< In the input, or else in the content of the stream at `place`.
  std::string_view place;  ///< The compressed streams around it: "gzip at offset 96".
  /// Messages that follow one another, each after its length, share this number.
  uint64_t run = 0;
  size_t length_size = 0;  ///< Of the length before it, if it has one, or kFillsStream.
  /// It has others like it, or more evidence than any data has given by chance.
  bool is_sure = false;
};

using OnFind = std::function<void(const Find&)>;

/// Holds finds back, with the bytes near them, to learn what kinds of message they are. The kinds
/// then correct their bounds, and show the messages that are too small to be found alone.
class FindSeries {
 public:
  /// What follows is not next to what came before.
  void begin(uint64_t offset, std::string_view place, std::shared_ptr<const OnFind> on_find);
  /// Bytes that are in no find.
  void pass(Bytes bytes);
  void add(const Find& find);
  /// Passes on all that it holds.
  void flush();
  uint64_t next_run() { return ++runs_; }
  /// Whether the next input may start or end inside a message, whose pieces are no messages.
  void set_torn(bool is_torn) { is_torn_ = is_torn; }
  bool is_empty() const { return finds_ == 0; }
  bool has_series() const { return finds_ > 1; }

 private:
  /// Finds whose first two tags are the same.
  struct Kind {
    size_t count = 0;
    size_t unordered = 0;
    size_t first_hash = 0;
    bool has_variety = false;
    std::map<uint32_t, size_t> tags;
    std::map<char, size_t> followers;  ///< The bytes that come after them.
  };
  struct Span {
    size_t start = 0;
    size_t end = 0;
    uint64_t run = 0;
    size_t length_size = 0;
  };
  struct Stretch {
    uint64_t offset = 0;
    std::string place;
    std::shared_ptr<const OnFind> on_find;
    bool is_torn = false;
    std::string bytes = {};
    std::vector<Span> finds = {};
  };

  void close_stretch(size_t size);
  void learn(Bytes message, Bytes after);
  const Kind* kind_of(Bytes message, size_t fewest) const;
  size_t size_by_kind(Bytes bytes) const;
  size_t corrected_size(Bytes message, Bytes before) const;
  std::optional<Span> recall(Bytes bytes, size_t from, const Span& next) const;
  void release(const Stretch& stretch);
  void emit(const Stretch& stretch, Bytes bytes, const Span& span, bool is_in_run);

  std::map<uint64_t, Kind> kinds_;
  std::bitset<256> starts_;  ///< Their first bytes.
  std::string magic_;        ///< What the latest input has before its first find.
  std::vector<Stretch> held_;
  Stretch open_;
  size_t held_bytes_ = 0;
  bool is_torn_ = false;
  uint64_t finds_ = 0;
  uint64_t runs_ = 0;
  uint64_t last_run_ = 0;
  uint64_t sure_run_ = 0;
};

}  // namespace pbdump::scan
