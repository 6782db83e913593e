#pragma once

#include <functional>

#include "pbdump/record/record.h"

namespace pbdump {

/// Runs `read` on a second thread, and gives `receiver` all that it yields, in order, on this one.
/// Messages go over in batches, so it is for input that never keeps a reader waiting. What either
/// side throws comes out of here.
void read_ahead(const std::function<void(Receiver&)>& read, Receiver& receiver);

}  // namespace pbdump
