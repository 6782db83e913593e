#pragma once

#include "pbdump/input/context.h"
#include "pbdump/record/framing/framing.h"

/// The probes and the reader of the framings that have a length.
namespace pbdump {

/// The header at `offset`, waiting only for its own bytes. NeedMore means that the input ends in
/// it.
FrameHeader await_frame_header(Source& source, Framing framing, size_t offset);

/// Whether the first records are all valid. A live stream is known by them.
Fit glance_at_length_frames(Source& input, Context& context);
/// How well the framing fits although its first records are damaged or cut off.
Fit probe_length_frames(Source& input, Context& context);

/// Gives each frame on as it arrives.
void read_length_frames(Source& input, Context& context);

}  // namespace pbdump
