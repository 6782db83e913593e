#pragma once

#include <string>

#include "pbdump/input/context.h"
#include "pbdump/input/document/text_input.h"

namespace pbdump {

/// If the payload that ends the input's first line goes on in the lines after it, puts them all in
/// `joined` as one line. Returns the size of those after the first, or 0.
/// It waits for more text only after a payload that is cut off.
size_t join_wrapped_lines(TextInput& input, size_t line_size, Context& context,
                          std::string& joined);

}  // namespace pbdump
