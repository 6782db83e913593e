#pragma once

#include "pbdump/message/frame.h"
#include "pbdump/shape/cursor.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump {

/// Every byte of the message, once, with its bits and what they add up to.
Findings write_explanation(Output& out, const Subject& subject, const ViewOptions& options);

/// The bytes of a frame before its message, and after it. Their offsets are in the stream.
void explain_frame_prefix(Output& out, const Frame& frame, const ViewOptions& options);
void explain_frame_suffix(Output& out, const Frame& frame, size_t message_size,
                          const ViewOptions& options);

/// Bytes that are not a message, such as trailers.
void explain_bytes(Output& out, Bytes bytes, const ViewOptions& options);

}  // namespace pbdump
