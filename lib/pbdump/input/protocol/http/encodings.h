#pragma once

#include <string>
#include <vector>

#include "pbdump/input/decompress.h"
#include "pbdump/wire/bytes.h"

/// What HTTP does to a body: content codings, and parts.
namespace pbdump::capture {

// What is around the messages of an HTTP body, undone by the registry of formats.

/// Undoes one coding, as HTTP or gRPC names it. The bytes are believed before the name, which may
/// be empty. The result's format is null if neither tells of a known compression.
Decompressed decode_coding(Bytes bytes, std::string_view name, const Limits& limits);

/// Undoes a list of codings, such as "deflate, br", from its last.
Decompressed decode_codings(Bytes bytes, std::string_view names, const Limits& limits);

// The multipart bodies of RFC 2046.

struct BodyPart {
  Bytes content;
  std::string type;
  bool is_base64 = false;
  bool is_complete = true;  ///< A boundary follows it.
};

/// The parameter of a Content-Type, or nothing.
std::string boundary_of(std::string_view content_type);

std::vector<BodyPart> split_multipart(Bytes body, std::string_view boundary);

}  // namespace pbdump::capture
