#pragma once

#include <deque>
#include <functional>
#include <unordered_map>
#include <vector>

#include "pbdump/input/document/token_cutter.h"

namespace pbdump {

/// A payload that was taken for a message, whole or not.
struct FoundPayload {
  Payload payload;
  std::string place;
  std::string_view series;
  PayloadOutline outline;
  TextToken::Form form = TextToken::Form::Run;
  TokenLabel::Kind label = TokenLabel::Kind::None;
  size_t line = 0;
  bool has_neighbours = false;  ///< Its series holds messages.
};

/// Decides which tokens are messages. One whose evidence is clear needs no help. For the rest, the
/// tokens of one key or column vote: a tiny or a damaged message counts among messages, and an id
/// that happens to parse does not count among ids.
class PayloadVote {
 public:
  using Found = std::function<void(const FoundPayload&)>;

  PayloadVote(Context& context, Found found) : context_(context), found_(std::move(found)) {}

  void add(const TextToken& token, const TokenLabel& label, TokenCutter& cutter);
  /// Passes on all that is decided, even ahead of what is not. It is for when the input pauses.
  void hurry();
  /// Decides the rest.
  void finish();

  /// Warns of values that were not shown, though their key or column has messages.
  void report_passed_over();

 private:
  struct Series {
    std::string_view name;
    size_t whole = 0;
    size_t junk = 0;
    bool has_others = false;  ///< Some value does not parse, even if it is no junk.
    bool is_of_blocks = false;
    size_t shown = 0;
    size_t passed_over = 0;
    std::string first_passed_over;
    int bits = 0;
    /// A value that is repeated is no more evidence than it was the first time.
    std::vector<size_t> voters;
    bool holds_messages = false;
    /// Of its latest message.
    std::string_view spelling;
    char first_byte = 0;
  };
  enum class Verdict : uint8_t { Open, Message, Other };
  struct Entry {
    FoundPayload found;
    Series* series = nullptr;
    size_t text_size = 0;
    Verdict verdict = Verdict::Open;
  };

  Series& series_of(const TokenLabel& label, const TokenCutter& cutter);
  void count(Series& series);
  int doubt(const Series& series) const;
  bool is_enough(const Payload& payload, const Series& series, int bits) const;
  static bool is_among_messages(const Payload& payload, size_t text_size, const Series& series);
  bool is_tiny_beside_messages(const Entry& entry) const;
  void decide_finally(Entry& entry);
  void pass_on(Entry& entry);
  void release();

  Context& context_;
  Found found_;
  std::unordered_map<std::string, Series> series_;
  std::deque<Entry> waiting_;
  size_t waiting_bytes_ = 0;
  bool has_decided_ = false;  ///< Some of those that wait need not.
  bool has_message_ = false;
  std::string_view spelling_;  ///< Of the latest message.
  size_t junk_ = 0;
  Payload payload_;
  std::string name_;
};

}  // namespace pbdump
