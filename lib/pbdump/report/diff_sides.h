#pragma once

#include <fmt/core.h>

#include <span>
#include <vector>

#include "pbdump/report/diff.h"
#include "pbdump/report/diff_values.h"

/// What one side of a comparison holds: its messages, and the values of one field.
namespace pbdump {

/// Whole messages as the values of a list.
class MessageStream {
 public:
  MessageStream(Tree& tree, std::span<const ComparedMessage> messages)
      : tree_(&tree), messages_(messages) {
    load(0);
  }

  size_t remaining() const { return messages_.size() - value_.index; }
  const FieldValue& front() const { return value_; }
  void pop() { load(value_.index + 1); }
  static size_t skip_same_run(MessageStream& /*other*/, size_t /*most*/) { return 0; }

 private:
  void load(size_t index) {
    value_.index = index;
    if (remaining() == 0) return;
    const auto [bytes, type] = messages_[index];
    Subject subject = type->reading;
    subject.bytes = bytes;
    value_ = {bytes, 0, Type::Message, index, type->kind, tree_->open(subject)};
  }

  Tree* tree_;
  std::span<const ComparedMessage> messages_;
  FieldValue value_;
};

/// One field number of one of the two messages.
struct DiffSide {
  const Branch& like;
  FieldSummary& field;

  ValueStream values() const { return {like, field}; }
  size_t values_in_effect() const { return field.values - field.overridden; }
};

/// What a parser keeps of a singular field: its last value, or all the parts of its message.
struct FieldOutcome {
  FieldValue last;
  std::vector<Bytes> parts;
};

inline FieldOutcome outcome_of(const DiffSide& side) {
  FieldOutcome outcome;
  for (ValueStream values = side.values(); values.remaining() > 0; values.pop()) {
    if (values.front().index < side.field.overridden) continue;
    outcome.last = values.front();
    if (is_nested(outcome.last.type) && !outcome.last.payload.empty())
      outcome.parts.push_back(outcome.last.payload);
  }
  return outcome;
}

/// A message in several parts that are shown as bytes cannot be merged, so each part is compared.
inline bool merges_unopened(const DiffSide& side) {
  const Declaration* const declared = side.field.declared();
  return side.field.values > 1 && (is_nested(declared->type) || declared->given) &&
         !is_number(declared->type) && !is_nested(side.values().front().type);
}

inline std::string packing_of(const FieldSummary& field) {
  if (field.packed_runs == 0) return "unpacked";
  if (field.bare) return "partly packed";
  return field.packed_runs == 1 ? "packed" : fmt::format("packed in {} runs", field.packed_runs);
}

}  // namespace pbdump
