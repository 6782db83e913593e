#pragma once

#include <optional>

#include "pbdump/shape/item.h"

namespace pbdump {

/// Another type that a guessed field may well have. A wrong guess misleads a reader for a moment,
/// but a value that is written by one stays wrong.
std::optional<Reading> rival_of_guess(const Item& item);

}  // namespace pbdump
