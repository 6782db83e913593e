#pragma once

#include <functional>

#include "pbdump/input/messages.h"

namespace pbdump {

/// --lines: calls `read_one` for each line that is not blank. What it passes to its receiver gets
/// the line's number, and one note at the end says how all the lines were read.
void read_lines(Source& input, const InputOptions& options, Receiver& receiver,
                const std::function<void(Source&, const InputOptions&, Receiver&)>& read_one);

}  // namespace pbdump
