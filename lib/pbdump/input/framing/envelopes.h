#pragma once

#include "pbdump/input/context.h"

/// The probes and the reader of the framings that have no length.
namespace pbdump {

/// A likely prefix, and a first record that is valid.
Fit glance_at_envelope(Source& input, Context& context);
/// A less likely prefix, or a first record that is damaged.
Fit probe_envelope(Source& input, Context& context);
/// Records that only newlines mark.
Fit glance_at_newlines(Source& input, Context& context);

void read_envelopes(Source& input, Context& context);

}  // namespace pbdump
