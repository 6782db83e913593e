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

}  // namespace pbdump::capture
