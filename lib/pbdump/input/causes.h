#pragma once

#include <string>

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/error.h"

namespace pbdump {

/// What probably happened to bytes that are not a message, or nothing if there is no telling.
std::string likely_cause(Bytes bytes, const wire::Error& error);

/// A warning for bytes that were damaged in a way that may still parse, or nothing.
std::string hidden_damage(Bytes bytes);

/// "a PNG image", or nothing.
std::string_view well_known_format(Bytes bytes);

/// The same, if the bytes are text that makes a message only by chance.
std::string_view kind_of_text(Bytes bytes);

/// Whether text starts as a JSON object, or an array of them, does.
bool looks_like_json(Bytes text);

}  // namespace pbdump
