#pragma once

#include <functional>

#include "pbdump/base/source.h"
#include "pbdump/record/record.h"
#include "pbdump/schema/load/descriptors.h"

/// Reading an input for the schemas that it carries, and for nothing else.
namespace pbdump {

/// Reads the reflection in a capture, and the sets in a recording such as MCAP.
RecordingReader recording_reader(const Limits& limits, const std::string& keylog);

/// Gives the reflection messages of a capture file ahead of their turn, so that earlier calls have
/// names too. It does nothing for other inputs, for a pipe, or where that would take long.
void read_reflection_ahead(Source& input, const Limits& limits,
                           const std::function<void(const Record&)>& observe);

}  // namespace pbdump
