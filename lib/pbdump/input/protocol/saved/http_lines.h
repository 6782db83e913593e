#pragma once

#include <optional>
#include <string>

#include "pbdump/wire/bytes.h"

/// The lines of HTTP as curl and proxies print them, whatever its version was on the wire.
namespace pbdump::capture {

struct StartLine {
  Bytes target;            ///< Of a request.
  int status = 0;          ///< Of a response.
  bool is_marked = false;  ///< With the > or < of curl -v.
};

std::optional<StartLine> read_start_line(Bytes line);

struct HeaderLine {
  std::string name;  ///< In lower case.
  Bytes value;
};

std::optional<HeaderLine> read_header_line(Bytes line);

/// Without the > or < of curl -v, and without the line's end.
Bytes without_curl_mark(Bytes line);

/// Whether the text starts with what curl says of its own work, or with its progress meter.
bool starts_as_curl_remark(Bytes text);

/// The offset of the first start line or closing remark of curl at or after `from`, or npos.
size_t find_end_of_body(Bytes bytes, size_t from);

}  // namespace pbdump::capture
