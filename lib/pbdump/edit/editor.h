#pragma once

#include <string>

#include "pbdump/base/limits.h"
#include "pbdump/edit/edit.h"
#include "pbdump/shape/cursor.h"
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

struct Edited {
  std::string bytes;
  size_t matches = 0;   ///< With none, the bytes are as they were.
  std::string warning;  ///< That the result may not be what was meant.
};

/// How a new value for the field is read. A value that breaks its declaration, a padded run and a
/// NaN with a payload are shown as a wider type, but the new one need not be.
Reading reading_to_set(const Item& item);

/// The message with one edit made, and every other byte as it was but for the lengths around the
/// change. What is broken is passed over and kept. Throws EditError.
Edited apply_edit(const Subject& message, const Edit& edit, const Limits& limits);

}  // namespace pbdump
