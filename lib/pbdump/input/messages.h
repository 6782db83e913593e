#pragma once

#include <functional>
#include <optional>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/input/context.h"

namespace pbdump {

class Watcher;

/// What becomes of bytes that no format reads and that are no message.
enum class Unread : uint8_t {
  Whole,   ///< They are passed on as one broken message, so that nothing is lost.
  Carved,  ///< The messages in them are, if there are any. It is still an error.
  Sought,  ///< The same for a file that nobody said was protobuf, so it is none.
  /// The same, and what shows nothing at a quick look is not searched. Places may then be wrong.
  Triaged,
};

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
  /// The path of a file of TLS secrets. Empty means $SSLKEYLOGFILE.
  std::string keylog = {};
  Unread unread = Unread::Whole;
  Watcher* watcher = nullptr;  ///< Of the input itself, and not of its parts.

  /// Sets the member for the format's kind.
  void name(const Format& named);
};

/// Finds the formats of the input, and gives the receiver its messages. A note says how it was
/// read, and so does the result: a framing, a document or a container is its last layer.
Layers read_messages(Source& input, const InputOptions& options, Receiver& receiver);

}  // namespace pbdump
