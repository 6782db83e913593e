#pragma once

#include <string>

#include "pbdump/base/limits.h"
#include "pbdump/input/context.h"
#include "pbdump/input/document/text_input.h"

/// Payloads whose own syntax says that they go on over lines. Each function takes the size of the
/// input's first line, and gives that of all the lines, or 0. Earlier views of the input may move.
namespace pbdump {

struct DumpBlock {
  size_t size = 0;
  size_t start = 0;           ///< Of the offset, in the first line.
  bool follows_text = false;  ///< A log has its own words or time before that.
  std::string lines = {};     ///< Without those.
};

/// From offset 0 up to the next dump, or to a line of other text.
DumpBlock find_dump_block(TextInput& input, size_t line_size, const Limits& limits);

/// From a line that opens an array of numbers to the one that closes it, within `most` bytes.
size_t open_array_size(TextInput& input, size_t line_size, size_t most);

/// If the payload that ends the input's first line goes on in the lines after it, puts them all in
/// `joined` as one line. Returns the size of those after the first, or 0.
/// It waits for more text only after a payload that is cut off.
size_t join_wrapped_lines(TextInput& input, size_t line_size, Context& context,
                          std::string& joined);

}  // namespace pbdump
