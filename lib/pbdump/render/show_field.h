#pragma once

#include "pbdump/shape/cursor.h"

namespace pbdump {

/// Gives a view one field with no walk. Of a message or a group, that is its opening alone.
template <class View>
void show_field(View& view, const Item& item) {
  if (is_nested(item.reading.type)) {
    view.open(item);
  } else {
    show_leaf(view, item);
  }
}

}  // namespace pbdump
