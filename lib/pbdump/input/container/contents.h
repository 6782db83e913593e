#pragma once

#include <string>
#include <vector>

#include "pbdump/input/context.h"
#include "pbdump/input/series_queue.h"

namespace pbdump {

/// Gives the receiver what one container holds, and the ledger the rest.
class Contents {
 public:
  /// `title` is as in "a zip archive", and `unit` is what it may skip, as in "member".
  Contents(Context& context, std::string_view title, std::string_view unit);

  void show(Bytes message, const Origin& origin);
  /// Sends a part back through the registry, and returns how many messages it held.
  size_t read(Source& bytes, const Part& part);
  /// For a unit that may hold anything. If it holds no message, it is skipped under its series.
  void offer(std::string_view key, Payload payload, const Origin& origin);
  /// The same for a value of a store, which may be empty, text, or have a header of its own.
  void offer_any(Bytes value, const Origin& origin);
  /// Counts an empty unit, unless nothing else of its series was worth a look.
  void offer_empty(std::string_view series);
  /// As offer(), for text, which is not counted if it holds nothing.
  void search(Bytes text, const Origin& origin);
  /// For a unit that is too long to be held. False if nothing is found in it.
  bool carve(Source& bytes, const Origin& origin) {
    flush();
    return queue_.carve(bytes, origin);
  }
  /// Decides on the units that still wait. Call it at the end.
  void flush() { queue_.flush(); }

  /// As the ledger's.
  void skip(std::string_view why, std::string_view name) {
    context_.ledger().skip(unit_, why, name);
  }
  void miss(std::string_view why, std::string_view name) {
    context_.ledger().miss(unit_, why, name);
  }
  void fail(std::string text, std::string_view place = {});

 private:
  Context& context_;
  std::string_view unit_;
  SeriesQueue queue_;
};

/// Whether the input starts as the format that the user named does. If not, it reports an error.
bool confirm_format(Source& input, Context& context);

bool is_named_as_protobuf(std::string_view name);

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
