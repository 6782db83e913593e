#pragma once

#include "pbdump/input/context.h"
#include "pbdump/record/framing/framing.h"

/// The probes and the reader of the framings that have a length.
namespace pbdump {

/// Whether the first frames are sound. A live stream is known by them. The first is certain only of
/// a layout with a name, so that the envelopes are asked before one that is learned.
Fit glance_at_named_layout(Source& input, Context& context);
Fit glance_at_any_layout(Source& input, Context& context);
/// How well a layout fits although its first frames are damaged or cut off.
Fit probe_layout(Source& input, Context& context);

/// The layout of an input that the user has said to have one.
std::optional<Layout> learn_layout(Source& input, Context& context);

/// Gives each frame on as it arrives.
void read_length_frames(Source& input, Context& context);

}  // namespace pbdump
