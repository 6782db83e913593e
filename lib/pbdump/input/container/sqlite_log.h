#pragma once

#include <string>

#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Whether the bytes start as a write-ahead log of SQLite that has frames.
bool is_write_ahead_log(Bytes start);

/// SQLite stops at a log's first bad frame and says nothing. This takes the bad frames of committed
/// writes out, so that it reads on. Returns what was wrong, or nothing.
std::string mend_write_ahead_log(std::string& log);

}  // namespace pbdump
