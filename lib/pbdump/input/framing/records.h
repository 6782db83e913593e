#pragma once

#include <optional>
#include <string>

#include "pbdump/record/frame.h"

namespace pbdump {

/// A record as it was framed and compressed, around this message. Nothing if the framing cannot
/// say its size.
std::optional<std::string> write_record(const Frame& frame, Bytes message);

}  // namespace pbdump
