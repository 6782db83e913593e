#pragma once

#include <optional>

#include "pbdump/input/context.h"
#include "pbdump/record/framing/framing.h"

/// Makes a format of each framing: finds it in a stream, and cuts the stream into its records.
namespace pbdump {

const Format& format_of(Framing framing);
/// Of a format of that kind.
Framing framing_of(const Format& format);

/// A record as it was framed and compressed, around this message. Nothing if the framing cannot
/// say its size.
std::optional<std::string> write_record(const Frame& frame, Bytes message);

}  // namespace pbdump
