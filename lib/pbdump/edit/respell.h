#pragma once

#include <optional>
#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Spells `bytes` in the way that `old_text` spells `old_bytes`: with the same alphabet, case,
/// padding, separators, line length, and text before and after. Nothing if no such rule gives
/// `old_text`, as for a dump with offsets.
std::optional<std::string> respell(Bytes old_text, Bytes old_bytes, Bytes bytes);

}  // namespace pbdump
