#pragma once

#include <optional>
#include <string>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/record/record.h"
#include "pbdump/wire/bytes.h"
#include "pbdump/wire/error.h"

namespace pbdump {

/// What probably happened to bytes that are not a message, or nothing if there is no telling.
std::string likely_cause(Bytes bytes, const wire::Error& error);

/// Whether such a cause is too plain for a framing that fits badly to be believed instead.
bool has_plain_cause(Bytes bytes);

/// A warning for bytes that were damaged in a way that may still parse, or nothing.
std::string hidden_damage(Bytes bytes);

/// "a PNG image", or nothing.
std::string_view well_known_format(Bytes bytes);

/// The same, if the bytes are text that makes a message only by chance.
std::string_view kind_of_text(Bytes bytes);

/// Whether text starts as a JSON object, or an array of them, does.
bool looks_like_json(Bytes text);

// The reading that every format has to beat: the bytes are one message as they are.

/// Waits for up to `size` bytes at `offset`, but no longer once they cannot be a message.
/// Returns them, or nothing in that case.
std::optional<Bytes> await_message(Source& source, size_t offset, size_t size);

/// Whether the bytes, as far as the detection window, are not one bare message.
bool breaks_as_message(Source& source);

/// Why input that is longer than --max-size, and starts with these bytes, is not read.
std::string refuse_long_input(Bytes start, const Limits& limits);

/// Says what probably happened to a message that was all of its input, if anything did. Returns
/// whether it is malformed.
bool report_damage(Bytes message, const Limits& limits, Receiver& receiver);

}  // namespace pbdump
