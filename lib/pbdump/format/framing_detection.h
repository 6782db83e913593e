#pragma once

#include "pbdump/format/source.h"
#include "pbdump/message/frame.h"

namespace pbdump {

/// These consume nothing, and wait only for the bytes that they judge, so a live stream is known
/// by its first records. docs/inputs.md gives the order.

struct FramingChoice {
  Framing framing = Framing::None;
  /// Another reading in which every message is valid too.
  std::optional<Framing> rival = std::nullopt;
};

/// A framing whose first records are all valid.
FramingChoice detect_intact_framing(Source& source);

/// A framing that fits although its first records are damaged or cut off.
Framing detect_damaged_framing(Source& source);

/// One and then the other.
FramingChoice detect_framing(Source& source);

/// Whether the bytes, as far as the detection window, are not one bare message.
bool breaks_as_message(Source& source);

}  // namespace pbdump
