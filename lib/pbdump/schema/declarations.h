#pragma once

#include <google/protobuf/descriptor.h>

#include <span>

#include "pbdump/shape/shape.h"

namespace pbdump {

/// Fills in a shape for each type, with its fields and the extensions that the pool has for it.
void declare_types(std::span<const google::protobuf::Descriptor* const> types, Shapes& shapes);

}  // namespace pbdump
