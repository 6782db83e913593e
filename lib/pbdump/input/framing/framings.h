#pragma once

#include <optional>
#include <string>

#include "pbdump/base/source.h"
#include "pbdump/input/context.h"
#include "pbdump/record/frame.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {

// The probes and the reader of the framings that have a length.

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

// The probes and the reader of the framings that have no length.

/// The evidence of a prefix from which it is believed before a valid message.
constexpr int kLikelyPrefix = 16;

/// A likely prefix, and a first record that is valid.
Fit glance_at_envelope(Source& input, Context& context);
/// A less likely prefix, or a first record that is damaged.
Fit probe_envelope(Source& input, Context& context);
/// Records that only newlines mark.
Fit glance_at_newlines(Source& input, Context& context);

void read_envelopes(Source& input, Context& context);

// Where a record with no length ends. A newline is also the tag of field 1, so the fields are
// walked to tell the two apart. Nothing is consumed, and offsets count from the source's position.

/// The prefix at `offset`, waiting only for its own bytes. Its view lasts until the next peek.
std::optional<Frame> await_prefix(Source& source, Framing framing, size_t offset);

struct RecordEnd {
  size_t offset = 0;
  bool at_newline = false;
};

/// Of the message that starts at `start`. It looks no further than `most`, and is past that if the
/// record is.
RecordEnd await_record_end(Source& source, Framing framing, size_t start, size_t most);

/// The same for bytes that are no message: the next newline that a prefix follows.
RecordEnd await_next_prefix(Source& source, Framing framing, size_t start, size_t most);
/// Of whatever follows the prefix with which the source starts.
RecordEnd await_body_end(Source& source, const Frame& frame, size_t most, const Limits& limits);

}  // namespace pbdump
