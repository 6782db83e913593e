#pragma once

#include <random>
#include <string>

#include "pbdump/record/frame.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump::test {

using Random = std::mt19937_64;

std::string from_hex(Bytes text);
std::string framed(Framing framing, Bytes payload, uint8_t flags = 0);

std::string random_bytes(Random& random, size_t size);
/// Every bit width is equally likely.
uint64_t random_value(Random& random);
/// A valid message with every wire type. With `padded`, some varints are longer than they need be.
std::string random_message(Random& random, bool padded = false, int levels = 4);
/// A message as programs write them: rising field numbers, words, and nested messages.
std::string ordinary_message(Random& random, int levels = 2);
/// `inner` inside this many length-delimited fields.
std::string nested(Bytes inner, size_t levels);

}  // namespace pbdump::test
