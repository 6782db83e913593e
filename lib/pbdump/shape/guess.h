#pragma once

#include <optional>

#include "pbdump/shape/number_evidence.h"
#include "pbdump/shape/payload_evidence.h"
#include "pbdump/shape/reading.h"

namespace pbdump {

/// A path's reading for each wire type that it was seen with.
struct Guess {
  std::optional<Type> varint, i32, i64;
  bool maybe_zigzag = false;
  std::optional<PayloadGuess> payload;
};

struct Evidence {
  VarintEvidence varints;
  FixedEvidence i32, i64;
  PayloadEvidence payloads;
};

}  // namespace pbdump
