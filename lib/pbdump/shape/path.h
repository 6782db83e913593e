#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pbdump/shape/reading.h"

namespace pbdump {

/// One step of "3[0].name": a field by number or by name, and perhaps one occurrence of it.
struct Step {
  uint32_t number = 0;
  std::string name;
  std::optional<size_t> index;
};

using Path = std::vector<Step>;

/// The user's word on a type: --as PATH=TYPE.
struct Override {
  Path path;
  Reading reading;
  std::string type = {};  ///< The name of a message type, which only a schema can confirm.
};

/// These throw UsageError.
Path parse_path(std::string_view text);
Override parse_override(std::string_view text);

/// "3.1"
std::string dotted(std::span<const uint32_t> parents, uint32_t number);

}  // namespace pbdump
