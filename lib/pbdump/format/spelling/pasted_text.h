#pragma once

#include <optional>
#include <string>

#include "pbdump/format/source.h"

namespace pbdump {

/// Undoing what editors, shells and web pages do to text.

Bytes without_byte_order_mark(Bytes text);

/// Whether the bytes start as UTF-16 does: with its mark, or with ASCII between zeros.
bool starts_as_utf16(Source& source);

/// The same text as UTF-8, if it is UTF-16 of either byte order.
std::optional<std::string> from_utf16(Bytes bytes);

/// Plain spaces, quotes, dashes and newlines in place of typographic ones, and no colour codes.
std::string tidy_pasted(Bytes text);

/// Trimmed, and without one pair of quotes or a Markdown fence around it all.
Bytes unquoted(Bytes text);

}  // namespace pbdump
