#pragma once

#include "pbdump/input/container/contents.h"

namespace pbdump {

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
