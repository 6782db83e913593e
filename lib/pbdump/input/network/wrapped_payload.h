#pragma once

#include <functional>
#include <optional>
#include <string>

#include "pbdump/input/network/context.h"

/// Payloads with compression, an envelope or a spelling around their messages.
namespace pbdump::capture {

/// Gives the receiver the messages under layers that nothing declares, and counts them. False if
/// there are none with that much evidence. `before_first` is called before any is given.
bool read_wrapped_payload(Context& context, const Record& record, int fewest_bits,
                          const std::function<void()>& before_first);

/// The same under a framing that the user named, faults and all.
void read_framed_payload(Context& context, const Record& record, Framing framing);

/// Only for one unbroken word, so that a sentence is not taken for base64.
std::optional<std::string> decode_base64_payload(Bytes text);

}  // namespace pbdump::capture
