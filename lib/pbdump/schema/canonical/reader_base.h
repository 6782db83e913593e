#pragma once

#include <fmt/core.h>

#include <string>

#include "pbdump/base/setting.h"
#include "pbdump/base/strings.h"
#include "pbdump/schema/canonical/builder.h"
#include "pbdump/schema/canonical/ceiling.h"
#include "pbdump/schema/canonical/readers.h"

namespace pbdump::canonical {

/// What the two readers share.
class ReaderBase {
 protected:
  explicit ReaderBase(const ReadTask& task)
      : task_(task), root_(task.dictionary.of(task.type)), builder_(root_) {}

  bool ignores_unknown() const { return task_.unknown_names == UnknownNames::Ignore; }

  /// Before a level is opened at `at`, under `depth` others.
  void check_depth(size_t depth, const char* at) const {
    if (depth < under_ceiling(task_.max_depth)) return;
    throw JsonError{at, fmt::format("this is nested deeper than {}, or than {} levels",
                                    name_of(Setting::MaxDepth), kDepthCeiling)};
  }

  std::string take_message() {
    std::string message = builder_.take();
    if (!builder_.missing().empty())
      task_.warn("missing required fields: " + join(builder_.missing(), ", "));
    return message;
  }

  const ReadTask& task_;
  Members& root_;
  Builder builder_;
};

}  // namespace pbdump::canonical
