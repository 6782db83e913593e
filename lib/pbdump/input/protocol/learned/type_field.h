#pragma once

#include <optional>
#include <span>
#include <string>

#include "pbdump/input/network/payloads.h"
#include "pbdump/input/protocol/learned/layout.h"

namespace pbdump::capture {

/// What is remembered of a frame, to find which bytes of its header tell its type.
struct FrameSample {
  std::string header;
  Side side;
  Tags tags;
};

struct TypeField {
  size_t at = 0;
  size_t size = 1;
};

/// Unlike a magic number a type varies, and unlike a counter or a checksum it repeats itself.
std::optional<TypeField> find_type_field(const Layout& layout,
                                         std::span<const FrameSample> samples);

}  // namespace pbdump::capture
