#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// What a string or bytes field holds behind base64, compression, a length or an envelope.
struct Unwrapped {
  std::vector<std::string_view> layers;  ///< Names of formats, from the outside in.
  std::vector<std::string> messages;     ///< Valid, and not all empty.
  bool is_certain = false;               ///< Chance does not explain it.
};

/// The way from the core to the registry of formats, which lies above it. It is for one thread.
class Opener {
 public:
  virtual ~Opener() = default;

  /// A quick look for the sign of a wrapping. Some have none.
  virtual bool has_sign(Bytes payload) const = 0;
  /// Nothing if the payload is no wrapped message, or if the budget is spent.
  virtual std::optional<Unwrapped> open(Bytes payload) = 0;
};

/// What trials have shown of one field path.
class WrappingEvidence {
 public:
  /// A path that gives nothing soon stops being tried, and one that gives much is known.
  bool wants_trial(bool has_sign) const {
    constexpr int kMostBlindFailures = 3;
    constexpr int kMostFailures = 12;
    constexpr int kEnoughSuccesses = 64;
    return opened_ < kEnoughSuccesses &&
           failed_ < opened_ + (has_sign ? kMostFailures : kMostBlindFailures);
  }
  bool is_settled() const { return !wants_trial(true); }

  void add(const std::optional<Unwrapped>& result) {
    ++(result ? opened_ : failed_);
    has_certain_ |= result && result->is_certain;
  }

  /// Most of its values open, so that a doubtful one is believed too.
  bool is_usual() const { return opened_ > failed_; }
  bool is_likely() const { return has_certain_ || is_usual(); }

 private:
  int opened_ = 0;
  int failed_ = 0;
  bool has_certain_ = false;
};

}  // namespace pbdump
