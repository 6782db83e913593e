#pragma once

#include <functional>
#include <span>

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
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

using ChangeVisitor = std::function<void(const Change&)>;

/// How to read some of the messages that are compared.
struct MessageType {
  Subject reading;  ///< Its bytes are not used.
  /// Messages of different kinds are never paired. Kind 0 is unknown, and pairs with any.
  uint32_t kind = 0;
};

struct ComparedMessage {
  Bytes bytes;
  const MessageType* type = nullptr;
};

/// Compares two lists of messages. With one on each side, paths have no leading index. It reports
/// nothing only if the lists have the same bytes.
void compare(std::span<const ComparedMessage> before, std::span<const ComparedMessage> after,
             const ChangeVisitor& report);

/// One line for a change.
void write_change(Output& out, const Change& change, const ViewOptions& options);
void write_json_change(Output& out, const Change& change);

}  // namespace pbdump
