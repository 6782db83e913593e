#pragma once

#include <string>

#include "pbdump/edit/edit.h"
#include "pbdump/message/limits.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

struct Edited {
  std::string bytes;
  size_t matches = 0;   ///< With none, the bytes are as they were.
  std::string warning;  ///< That a value was rounded.
};

/// The message with one edit made, and every other byte as it was but for the lengths around the
/// change. What is broken is passed over and kept. Throws EditError.
Edited apply_edit(const Subject& message, const Edit& edit, const Limits& limits);

}  // namespace pbdump
