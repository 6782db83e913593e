#pragma once

#include <span>

#include "pbdump/record/layout.h"

namespace pbdump {

/// Marks the bytes of the header that tell the type of the frames in `pieces`, if some do. Unlike a
/// magic number a type varies, and unlike a counter or a checksum it repeats itself.
void find_type(Layout& layout, std::span<const Bytes> pieces);

}  // namespace pbdump
