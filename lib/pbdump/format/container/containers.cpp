#include <array>

#include "pbdump/format/format.h"

namespace pbdump {

Formats container_formats() {
  static constexpr std::array<const Format*, 0> kFormats{};
  return kFormats;
}

}  // namespace pbdump
