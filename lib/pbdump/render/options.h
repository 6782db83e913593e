#pragma once

namespace pbdump {

struct ViewOptions {
  bool color = false;
  bool shorten = false;         ///< Long values, in the text view.
  bool shorten_faults = false;  ///< The bytes after a fault, in the text view.
  bool pretty = false;          ///< Indented JSON.
  bool all_readings = false;    ///< JSON's "also".
  bool opens = false;           ///< Wrapped messages inside fields.
};

}  // namespace pbdump
