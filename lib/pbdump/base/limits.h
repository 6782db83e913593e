#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

#include "pbdump/base/setting.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

struct Limits {
  size_t max_depth = wire::kDefaultMaxDepth;
  size_t max_size = size_t{512} << 20;  ///< Of one message that has to be buffered.

  /// The end of a refusal, as in "the message is " + over_max_size().
  std::string over_max_size() const {
    return "more than the limit of " + std::to_string(max_size) + " bytes (raise it with " +
           name_of(Setting::MaxSize) + ")";
  }
};

/// A request that makes no sense, such as an unknown type. Malformed input is never one of these.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace pbdump
