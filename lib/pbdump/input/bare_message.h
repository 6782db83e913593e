#pragma once

#include <optional>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/record/record.h"

/// The reading that every format has to beat: the bytes are one message as they are.
namespace pbdump {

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
