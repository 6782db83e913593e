#pragma once

#include <string_view>

#include "pbdump/wire/bytes.h"

/// The well-known types that an Any may hold, for when there is no schema to declare them.
namespace pbdump {

struct MessageShape;

/// Whether a type URL is in the package google.protobuf. It builds no shapes.
bool is_well_known_url(std::string_view type_url);

/// The type of an Any's value, if it is one of these and the value is valid as that. The shapes
/// are made on first use, and last as long as the program.
const MessageShape* well_known_type_in(Bytes any);

}  // namespace pbdump
