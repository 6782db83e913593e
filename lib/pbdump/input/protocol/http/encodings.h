#pragma once

#include <string>
#include <vector>

#include "pbdump/input/decompress.h"

/// What is around the messages of an HTTP body, undone by the registry of formats.
namespace pbdump::capture {

/// Undoes one coding, as HTTP or gRPC names it. The bytes are believed before the name, which may
/// be empty. The result's format is null if neither tells of a known compression.
Decompressed decode_coding(Bytes bytes, std::string_view name, const Limits& limits);

/// Undoes a list of codings, such as "deflate, br", from its last.
Decompressed decode_codings(Bytes bytes, std::string_view names, const Limits& limits);

/// Gives the receiver the messages under layers that no header declares: a compression, an envelope
/// or a framing. False, with nothing given, if there are none or they have under `fewest_bits` of
/// evidence. `compression` is set before the first message.
bool read_undeclared(Bytes body, int fewest_bits, const Limits& limits, Receiver& receiver,
                     std::string_view& compression);

}  // namespace pbdump::capture
