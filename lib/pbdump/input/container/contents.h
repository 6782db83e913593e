#pragma once

#include <string>
#include <vector>

#include "pbdump/input/context.h"
#include "pbdump/input/series_queue.h"

namespace pbdump {

/// Gives the receiver what one container holds, and at the end accounts for the rest.
class Contents {
 public:
  /// `title` is as in "a zip archive", and `unit` is what it may skip, as in "member".
  Contents(Context& context, std::string_view title, std::string_view unit);

  void show(Bytes message, const Origin& origin);
  /// Sends a part back through the registry, and returns how many messages it held.
  size_t read(Source& bytes, const Part& part);
  /// For a unit that may hold anything. If it holds no message, it is skipped under its series.
  void offer(std::string_view key, const Payload& payload, const Origin& origin);
  /// The same for text, which is not counted if it holds nothing.
  void search(Bytes text, const Origin& origin);
  /// Decides on the units that still wait.
  void flush() { queue_.flush(); }

  /// Counts a unit that is not shown, under a name that others may share.
  void skip(std::string_view name);
  void fail(std::string text, std::string_view place = {});

  /// Says what was skipped. To have held no message is an error, but not within another container,
  /// which counts this one as skipped.
  void finish();

 private:
  struct Skipped {
    std::string name;
    uint64_t count = 0;
  };

  std::string list_skipped() const;

  Context& context_;
  std::string_view unit_;
  SeriesQueue queue_;
  uint64_t messages_ = 0;
  uint64_t skipped_ = 0;
  std::vector<Skipped> named_;
  bool has_failed_ = false;
};

/// Whether the input starts as the format that the user named does. If not, it reports an error.
bool confirm_format(Source& input, Context& context);

/// Reads those files of an archive that hold messages.
class Members {
 public:
  enum class Outcome : uint8_t { Read, Skipped, OverLimit };

  Members(Context& context, Contents& contents) : context_(context), contents_(contents) {}

  /// It may leave any part of `content` unread. After OverLimit, the archive should stop.
  Outcome offer(std::string_view name, Source& content);

 private:
  Context& context_;
  Contents& contents_;
};

}  // namespace pbdump
