#pragma once

#include <optional>

#include "pbdump/input/network/failure.h"

namespace pbdump::capture {

/// The failure that the two bytes of an alert tell of. Nothing for a warning or an orderly close.
std::optional<Failure> read_alert(Bytes alert, Side sender, std::optional<Side> client);

}  // namespace pbdump::capture
