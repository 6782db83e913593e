#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// One line of JSON for any bytes at all. from_json() gives the same bytes back.
std::string to_json(Bytes bytes);

struct Encoded {
  std::string bytes;  ///< Of the documents before the error, if there is one.
  std::string error;  ///< Its place and cause; empty if all went well.
  std::vector<std::string> warnings;
};

/// Encodes a stream of documents, in the full form or the short one.
Encoded from_json(std::string_view json);

}  // namespace pbdump
