#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "pbdump/base/limits.h"
#include "pbdump/base/source.h"
#include "pbdump/record/diagnostic.h"
#include "pbdump/record/record.h"

/// Finds messages at any offset of any bytes.
namespace pbdump::scan {

/// Its views last until the callback returns.
struct Find {
  Bytes bytes;
  uint64_t offset = 0;     ///< In the input, or else in the content of the stream at `place`.
  std::string_view place;  ///< The compressed streams around it: "gzip at offset 96".
  /// Messages that follow one another, each after its length, share this number.
  uint64_t run = 0;
};

struct Totals {
  uint64_t finds = 0;
  uint64_t steps = 0;  ///< Tokens read past the sieve. They grow in proportion to the input.
};

/// Reads the input to its end. Finds come in order and do not overlap.
Totals find_messages(Source& input, const Limits& limits,
                     const std::function<void(const Find&)>& on_find, const Report& report);

// The scanner as the commands see it.

/// Gives the receiver each find as a record. Each run is a series of its own.
void read_finds(Source& input, const Limits& limits, Receiver& receiver);

/// For the first bytes of an input that could not be read: how many messages a scan sees in them,
/// in words. Empty if there are none but the parts of a broken message.
std::string advice_on(Bytes unread);

}  // namespace pbdump::scan
