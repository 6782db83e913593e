#pragma once

#include <functional>
#include <optional>

#include "pbdump/input/context.h"
#include "pbdump/input/spelling/spelling.h"

namespace pbdump {

/// What the user said of the input. What is left empty is detected, and a null format means none.
struct InputOptions {
  std::optional<const Format*> spelling;
  std::optional<const Format*> compression;
  std::optional<Framing> framing;
  /// A document, a container or a capture.
  std::optional<const Format*> format;
  size_t skip = 0;
  std::optional<size_t> take;
  bool lines = false;
  Limits limits;
  /// Captures are a layer above this one, so the caller supplies them.
  std::function<bool(Source&, bool bare_packets)> is_capture;
  std::function<void(Source&, Receiver&)> read_capture;
  /// A last word on bytes that could not be read, from their first megabyte; or nothing.
  std::function<std::string(Bytes)> advise;

  /// Sets the member for the format's kind.
  void name(const Format& named);
};

/// Finds the formats of the input, and gives the receiver its messages. A note says how it was
/// read, and so does the result: a framing, a document or a container is its last layer.
Layers read_messages(Source& input, const InputOptions& options, Receiver& receiver);

/// Puts spellings and compressions back around the bytes, passing over the other layers. Nothing if
/// one has no writer. Records are framed by write_record().
std::optional<std::string> write_layers(std::string bytes, const Layers& layers);

/// The options with which the search undoes a spelling. They point to `options`.
SpellingOptions spelling_options(const InputOptions& options);

}  // namespace pbdump
