#pragma once

#include <string_view>

#include "pbdump/wire/bytes.h"

namespace pbdump {

struct ViewOptions {
  bool color = false;
  bool shorten = false;         ///< Long values, in the text view.
  bool shorten_faults = false;  ///< The bytes after a fault, in the text view.
  bool pretty = false;          ///< Indented JSON.
  bool all_readings = false;    ///< JSON's "also".
  /// Names the compression of a payload that holds a compressed message, or returns nothing.
  std::string_view (*compression_of)(Bytes payload) = nullptr;
};

}  // namespace pbdump
