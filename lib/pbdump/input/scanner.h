#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/input/find_series.h"
#include "pbdump/input/messages.h"
#include "pbdump/record/diagnostic.h"
#include "pbdump/record/record.h"

/// Finds messages at any offset of any bytes.
namespace pbdump::scan {

struct Totals {
  uint64_t finds = 0;
  uint64_t inflated = 0;  ///< The bytes that came out of compressed streams.
  uint64_t steps = 0;     ///< Tokens read past the sieve. They grow in proportion to the input.
};

/// Reads the input to its end. Finds come in order and do not overlap.
Totals find_messages(Source& input, const Limits& limits, const OnFind& on_find,
                     const Report& report);
/// The same for one of several inputs that are alike. Its finds come when the series is flushed.
Totals find_messages(Source& input, const Limits& limits, FindSeries& series, OnFind on_find,
                     const Report& report);

// The scanner as the commands see it.

/// A find as a record. Each run is a series of its own. `texts` keeps what the record points to.
Record record_of(const Find& find, const Origin& around, std::string& texts);

/// Gives the receiver each find. It looks inside a spelling that covers the whole input.
void read_finds(Source& input, const InputOptions& options, Receiver& receiver);

/// Whether the bytes are better searched for messages than shown as one that is broken.
bool is_worth_carving(Bytes broken);

/// Gives the receiver the sure finds, and says what share of the bytes they are. Empty if none is.
std::string carve(Source& input, const Limits& limits, Receiver& receiver);

/// For the first bytes of an input that could not be read: how many messages a scan sees in them,
/// in words. Empty if there are none but the parts of a broken message.
std::string advice_on(Bytes unread);

}  // namespace pbdump::scan
