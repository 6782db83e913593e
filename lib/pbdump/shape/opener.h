#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump {

struct Wrapping;

/// What a string or bytes field holds behind base64, compression, a length or an envelope.
struct Unwrapped {
  std::vector<std::string_view> layers;                ///< Names of formats, from the outside in.
  std::vector<std::string> messages;                   ///< Valid, and not all empty.
  std::shared_ptr<const std::vector<Wrapping>> chain;  ///< For one who writes them back.
};

class Series;

/// What is known of the wrapped values of one field path.
struct WrappedPath {
  /// A path that gives nothing soon stops being tried, and one that gives much is known.
  bool wants_trial(bool has_sign) const {
    constexpr int kMostBlindFailures = 3;
    constexpr int kMostFailures = 12;
    constexpr int kEnoughSuccesses = 64;
    return opened < kEnoughSuccesses &&
           failed < opened + (has_sign ? kMostFailures : kMostBlindFailures);
  }
  bool is_settled() const { return !wants_trial(true); }
  bool is_likely() const { return has_sure_value || opened > failed; }

  int opened = 0;
  int failed = 0;
  bool has_sure_value = false;
  std::shared_ptr<Series> series;
};

/// The way from the core to the registry of formats, which lies above it. It is for one thread.
class Opener {
 public:
  virtual ~Opener() = default;
  /// A quick look for the sign of a wrapping. Some have none.
  virtual bool has_sign(Bytes payload) const = 0;
  /// Adds a value to the series of its path, and opens it.
  virtual std::optional<Unwrapped> learn(Bytes payload, WrappedPath& path) = 0;
  /// Nothing if the payload is no wrapped message, or if the budget is spent. Without a path, it is
  /// judged alone.
  virtual std::optional<Unwrapped> open(Bytes payload, const WrappedPath* path) = 0;
};

}  // namespace pbdump
