#pragma once

#include "pbdump/input/context.h"

/// Archives and databases hold all sorts of things, and this decides which of them to read.
namespace pbdump {

struct Verdict {
  enum class Kind : uint8_t {
    Messages,   ///< It parses, which noise may do too: see `bits`.
    Container,  ///< It is for its own reader to say what it holds.
    Damaged,    ///< It starts as messages do, beyond chance, and then breaks.
    Text,
    Other,
  };

  Kind kind = Kind::Other;
  int bits = 0;

  /// Whether it needs no help from its name or its neighbours. `others` counts the binary
  /// neighbours that were no messages, since among many of those one will parse by chance.
  bool convinces(uint64_t others) const;
};

/// `start` is all of the part, or its first kDetectionWindow bytes.
Verdict judge_part(Bytes start, const Part& part, Context& context);

}  // namespace pbdump
