#pragma once

#include <cstddef>
#include <string>

#include "pbdump/wire/bytes.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

struct RenderOptions {
  bool color = false;    ///< With a terminal's escape codes.
  bool shorten = false;  ///< Long values, and the bytes after a fault.
  size_t max_depth = wire::kDefaultMaxDepth;
};

/// The command's text view of one message, which may be broken. It is for people, so its layout may
/// change. The message's text is escaped, and so is safe to print.
std::string render_text(Bytes message, const RenderOptions& options = {});

}  // namespace pbdump
