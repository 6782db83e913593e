#pragma once

#include <functional>

#include "pbdump/format/compression/compression.h"
#include "pbdump/format/spelling/spelling.h"
#include "pbdump/message/record.h"

namespace pbdump {

/// What is left empty is detected.
struct InputOptions {
  std::optional<Spelling> spelling;
  std::optional<Compression> compression;
  std::optional<Framing> framing;
  size_t skip = 0;
  bool lines = false;
  Limits limits;
  /// Captures are a layer above this one, so the caller supplies them.
  std::function<bool(Source&, bool bare_packets)> is_capture;
  std::function<void(Source&, Receiver&)> read_capture;
};

/// Peels spellings, compression and framing off the input, and gives the receiver its messages.
/// A note says how it was read.
void read_messages(Source& input, const InputOptions& options, Receiver& receiver);

/// The options with which read_messages() undoes a spelling.
SpellingOptions spelling_options(const InputOptions& options);

}  // namespace pbdump
