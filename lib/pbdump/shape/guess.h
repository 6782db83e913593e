#pragma once

#include <optional>

#include "pbdump/shape/meaning.h"
#include "pbdump/shape/number_evidence.h"
#include "pbdump/shape/payload_evidence.h"
#include "pbdump/shape/reading.h"

namespace pbdump {

/// A path's reading for each wire type that it was seen with.
struct Guess {
  std::optional<Type> varint, i32, i64;
  bool maybe_zigzag = false;
  Meaning time_unit = Meaning::None;  ///< Of its numbers.
  Meaning content = Meaning::None;    ///< Of its payloads.
  std::optional<PayloadGuess> payload;
};

struct Evidence {
  VarintEvidence varints;
  FixedEvidence i32, i64;
  DistinctValues other_integers;  ///< Fixed or declared ones, which may be times too.
  PayloadEvidence payloads;
};

}  // namespace pbdump
