#pragma once

#include <string>

#include "pbdump/base/output.h"
#include "pbdump/wire/bytes.h"

/// The working for bare varints, outside any message.
namespace pbdump::app {

/// An integer from -2^63 to 2^64 - 1.
struct Integer {
  uint64_t bits = 0;
  bool negative = false;
};

/// Decimal, or with 0x or 0b. Throws UsageError, also for one that zigzag cannot take.
Integer parse_varint_argument(std::string_view text, bool zigzag);

std::string varint_bytes(Integer number, bool zigzag);

void explain_varint_encoding(Output& out, Integer number, bool zigzag, bool color);

/// Explains a run of varints, and returns what is wrong with its end, if anything.
std::string explain_varint_decoding(Output& out, Bytes run, bool zigzag, bool color);

}  // namespace pbdump::app
