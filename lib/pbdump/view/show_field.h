#pragma once

#include "pbdump/shape/item.h"

namespace pbdump {

/// Gives a view one field with no walk. Of a message or a group, that is its opening alone.
template <class View>
void show_field(View& view, const Item& item) {
  if (is_nested(item.reading.type)) {
    view.open(item);
  } else if (item.type != wire::WireType::Len) {
    view.scalar(item);
  } else if (item.reading.type == Type::String) {
    view.string(item);
  } else if (item.reading.packed) {
    view.packed(item);
  } else {
    view.bytes(item);
  }
}

}  // namespace pbdump
