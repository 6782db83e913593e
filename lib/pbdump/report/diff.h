#pragma once

#include <functional>
#include <span>

#include "pbdump/report/diff_values.h"

namespace pbdump {

struct Change {
  enum class Kind : uint8_t { Added, Removed, Changed, Encoding };
  Kind kind;
  /// As --select takes it. An index counts in the new message, or in the old for a removal.
  std::string_view path;
  const FieldValue* old_value = nullptr;
  const FieldValue* new_value = nullptr;
  const FieldShape* shape = nullptr;
  std::string how = {};  ///< Of a change of encoding alone.
};

/// Compares two lists of messages of one shape. With one on each side, paths have no leading index.
void compare(std::span<const Bytes> old_messages, std::span<const Bytes> new_messages,
             const MessageShape* shape, size_t max_depth,
             const std::function<void(const Change&)>& report);

}  // namespace pbdump
