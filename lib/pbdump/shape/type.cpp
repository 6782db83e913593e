#include "pbdump/shape/type.h"

#include "pbdump/shape/reading.h"

namespace pbdump {

std::string_view name_of(Type type) { return kTypeNames[static_cast<size_t>(type)]; }

std::optional<Type> parse_type(std::string_view name) {
  for (size_t i = 0; i < kTypeNames.size(); ++i) {
    if (kTypeNames[i] == name) return static_cast<Type>(i);
  }
  return std::nullopt;
}

}  // namespace pbdump
