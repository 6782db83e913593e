#pragma once

#include <string_view>

namespace pbdump {

/// Whether a document's key only says where its message came from, or what is wrong with it.
bool is_describing_key(std::string_view key);

/// Whether text, which may be cut off, starts as a document of the full or the short form does.
bool starts_as_own_json(std::string_view text);

}  // namespace pbdump
