#pragma once

#include <map>
#include <memory>
#include <string>

#include "pbdump/input/network/protocol.h"
#include "pbdump/input/series_queue.h"

namespace pbdump::capture {

/// The streams that a tool has written down as text. Each is read as a TCP connection is.
class Trace {
 public:
  class Stream : public Link {
   public:
    Stream(Context& shared, uint64_t id, std::array<std::string, 2> names);
    std::optional<int64_t> time() const override {
      return context.time == 0 ? std::nullopt : std::optional(context.time);
    }
    Sighting sighting(Side side) override;

    /// `size` is how many were sent. Those that the trace lacks are a gap.
    void add(Side side, Bytes bytes, uint64_t size);

    std::array<uint64_t, 2> sent{};
    uint64_t longest_cut = 0;

   private:
    friend Trace;
    std::array<std::string, 2> names_;
    std::unique_ptr<Protocol> protocol_;
  };

  /// `title` is as in "the output of socat".
  Trace(Source& source, pbdump::Context& input, std::string_view title);

  /// Without its newline. It lasts until the next call.
  std::optional<Bytes> next_line();
  void fail(std::string text) {
    series_.diagnostic({Severity::Error, std::move(text), {.line = line_}});
  }
  void set_time(int64_t time) { context_.time = time; }

  /// The names are those of its two ends, if it is new.
  Stream& stream(const std::string& key, const std::array<std::string, 2>& names);
  void close(const std::string& key);
  /// Returns the longest transfer that was cut short in a stream that may hold messages, or 0.
  uint64_t finish();

 private:
  Source& source_;
  SeriesQueue series_;
  Source::PauseWatch watch_;
  Context context_;
  std::map<std::string, std::unique_ptr<Stream>> streams_;
  size_t line_ = 0;
  size_t line_size_ = 0;
  uint64_t longest_cut_ = 0;
  uint64_t longest_cut_of_any_ = 0;
};

/// Appends the bytes of " 08 96 01", up to two spaces in a row or to anything else.
void append_spaced_hex(std::string& bytes, Bytes text);

}  // namespace pbdump::capture
