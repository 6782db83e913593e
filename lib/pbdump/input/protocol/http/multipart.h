#pragma once

#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

/// The multipart bodies of RFC 2046.
namespace pbdump::capture {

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
