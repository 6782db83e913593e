#pragma once

#include "pbdump/wire/bytes.h"

/// Protobuf's own notations in text. They spell no bytes, since they leave out the wire types.
namespace pbdump {

/// The arrays of Google's web apps, where a field's number is its position.
bool looks_like_jspb(Bytes text);

/// name: "value", as protoc --decode and debug strings print.
bool looks_like_text_format(Bytes text);

}  // namespace pbdump
