#pragma once

#include <functional>
#include <string>

#include "pbdump/base/source.h"
#include "pbdump/record/origin.h"

namespace pbdump {

enum class Severity : uint8_t {
  Layers,  ///< How the input was read. The text lists the layers: "base64, gzip".
  Note,
  Skipped,  ///< A note of what was passed over, as it showed no sign of messages.
  Hint,     ///< The likely cause of the error before it.
  Warning,
  Error,  ///< The input is malformed or past a limit.
};

/// Something to say about the input. Its text names no file, line or message: the origin does.
struct Diagnostic {
  Severity severity = Severity::Error;
  std::string text;  ///< May hold raw input.
  Origin origin = {};
  std::string rival = {};  ///< With Layers: another reading that fits, and its flag.
};

/// Why the source ended early.
inline Diagnostic fault_of(const Source& source) {
  const TextPlace place = source.error_place();
  return {Severity::Error, source.error(), {.line = place.line, .column = place.column}};
}

using Report = std::function<void(const Diagnostic&)>;

/// "a.log: line 3, column 7: the cause". It may hold raw input.
std::string describe(const Diagnostic& diagnostic);

}  // namespace pbdump
