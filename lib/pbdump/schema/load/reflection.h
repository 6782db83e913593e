#pragma once

#include <string_view>

#include "pbdump/record/record.h"
#include "pbdump/schema/load/descriptors.h"

/// gRPC's server reflection, v1 and v1alpha.
namespace pbdump {

inline bool is_reflection(const Sighting* call) {
  return call != nullptr && call->method.ends_with(".ServerReflection/ServerReflectionInfo");
}

/// Those that a server sends in this message, if it is such a response.
Descriptors reflected_descriptors(const Record& record);

/// Of the service itself.
Descriptors descriptors_of_reflection();

}  // namespace pbdump
