#pragma once

#include "pbdump/base/output.h"
#include "pbdump/record/frame.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

/// Every byte of the message, once, with its bits and what they add up to.
Findings write_explanation(Output& out, const Subject& subject, const ViewOptions& options);

/// One field in colour, or the rest of a broken message, with about `most_bytes` of its payload.
/// `end_tag` is a group's.
void paint_explanation(Output& out, const Item& item, Bytes end_tag, size_t most_bytes);
void paint_explanation(Output& out, const Breakage& breakage, size_t most_bytes);

/// The bytes of a frame before its message, and after it. Their offsets are in the stream.
void explain_frame_prefix(Output& out, const Frame& frame, const ViewOptions& options);
void explain_frame_suffix(Output& out, const Frame& frame, size_t message_size,
                          const ViewOptions& options);

/// Bytes that are not a message, such as trailers.
void explain_bytes(Output& out, Bytes bytes, const ViewOptions& options);

}  // namespace pbdump
