#pragma once

#include "pbdump/report/census.h"

namespace pbdump {

/// The message types of an inferred schema, each field with its one reading. They have the
/// census's indexes, and no names yet.
struct Draft {
  struct Field {
    /// None if the field cannot be declared, and then `trouble` says why.
    std::optional<Reading> reading;
    std::string trouble;  ///< The end of a warning that starts with the field.
    bool repeated = false;
    bool blank = false;  ///< It was always empty, so its reading is a placeholder.
    size_t message = Census::kNone;
    std::string name;
    std::map<int32_t, std::string> enum_values;  ///< With their names, where those are known.
    std::vector<std::string> examples;
  };

  struct Message {
    std::map<uint32_t, Field> fields;
    bool overflowed = false;
    bool complete = true;  ///< Every field is declared, also in its groups.
    bool is_group = false;
    size_t merged_into = Census::kNone;
  };

  std::vector<Message> messages;

  /// The type that stands for this one after folding.
  size_t resolve(size_t message) const {
    while (messages[message].merged_into != Census::kNone) message = messages[message].merged_into;
    return message;
  }
  const Message& at(size_t message) const { return messages[resolve(message)]; }
};

/// One type for each path.
Draft draft_of(const Census& census);

/// Makes one type of a message and those inside it that are the same kind of thing. No field's
/// reading changes.
void fold_recursion(Draft& draft);

}  // namespace pbdump
