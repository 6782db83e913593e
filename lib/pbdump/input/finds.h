#pragma once

#include <string>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/record/record.h"

/// The scanner as the commands see it.
namespace pbdump::scan {

/// Gives the receiver each find as a record. Each run is a series of its own.
void read_finds(Source& input, const Limits& limits, Receiver& receiver);

/// For the first bytes of an input that could not be read: how many messages a scan sees in them,
/// in words. Empty if there are none but the parts of a broken message.
std::string advice_on(Bytes unread);

}  // namespace pbdump::scan
