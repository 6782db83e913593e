#pragma once

#include "pbdump/input/context.h"

namespace pbdump {

/// Whether the input is text with messages in it, rather than one spelled or binary message. It
/// waits only until a payload shows that, so that a live log is read as it grows.
Fit glance_at_text(Source& input, Context& context);

}  // namespace pbdump
