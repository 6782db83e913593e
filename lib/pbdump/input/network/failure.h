#pragma once

#include <optional>
#include <vector>

#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

/// Why a connection came to nothing.
struct Failure {
  std::string_view status;  ///< For the column of --calls: "REFUSED".
  std::string message;
  /// The end that opened the connection, if that is known.
  std::optional<Side> client = std::nullopt;
  std::vector<Event::Property> details = {};
};

/// Makes it an event from `side` and a row of --calls, unless the link has had one or there have
/// been too many of late. It is always counted.
void report_failure(Link& link, Side side, Failure failure);

}  // namespace pbdump::capture
