#pragma once

#include <string>

#include "pbdump/base/output.h"
#include "pbdump/wire/bytes.h"

/// Input text on its way out. Control codes, bidirectional overrides and invisible characters are
/// always escaped, so that input can neither drive a terminal nor hide anything.
namespace pbdump {

/// The inside of a double-quoted string. It is valid JSON if `text` is UTF-8; other bytes are \xNN.
void write_escaped(Output& out, Bytes text);

/// `text` in double quotes.
std::string quote(Bytes text);

/// `text` for a message or a heading: quotes and backslashes stay as they are.
std::string printable(Bytes text);

/// UTF-8 with every invalid byte replaced by U+FFFD.
std::string repair_utf8(Bytes text);

}  // namespace pbdump
