#pragma once

#include "pbdump/base/limits.h"
#include "pbdump/schema/load/descriptors.h"

namespace pbdump {

/// The descriptors that generated code has put in a program, a library or a module: as they are
/// (C++, Go, .pyc), gzipped (older Go), or as a bytes literal (_pb2.py). The work is linear.
Descriptors find_embedded(Bytes program, const Limits& limits);

}  // namespace pbdump
