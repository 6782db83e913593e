#pragma once

#include <string>

#include "pbdump/shape/item.h"

namespace pbdump {

/// A field's value on the wire, without its tag, its length or a group's end.
struct NewValue {
  wire::WireType type = wire::WireType::Len;
  std::string bytes;
};

/// The sizes of a field's varints, where they are longer than they need be; otherwise 0.
struct Padding {
  size_t tag = 0;
  size_t length = 0;
  size_t value = 0;
  size_t end_tag = 0;
};

std::string write_new_field(uint32_t number, const NewValue& value, const Padding& padding = {});

}  // namespace pbdump
