#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "pbdump/shape/inside.h"
#include "viewer/model/field_index.h"

namespace pbdump::viewer {

struct Level;

/// The field numbers from the top down to a field. All its occurrences share them.
using Numbers = std::vector<uint32_t>;

/// Where a row is, in a form that outlasts a change of reading. Places sort as rows are shown.
struct Turn {
  size_t part = 0;  ///< Which of a wrapped field's messages.
  size_t position = 0;

  bool operator==(const Turn&) const = default;
  std::strong_ordering operator<=>(const Turn& other) const {
    return part != other.part ? part <=> other.part : position <=> other.position;
  }
};
using Place = std::vector<Turn>;

/// One field, and a line of the tree. It keeps the fields around it alive.
struct Row {
  std::shared_ptr<Level> level;
  Node node;

  const std::optional<Row>& parent() const;
  size_t depth() const { return node.parent().depth(); }
  /// The message, or the unwrapped bytes, in which its offsets count.
  Bytes buffer() const;
  size_t offset() const { return node.item().offset; }
  Place place() const;
  Numbers numbers() const;
  Numbers parent_numbers() const { return parent() ? parent()->numbers() : Numbers(); }
  bool is_faulty() const {
    return node.integrity() != Integrity::Whole || node.item().problems.any();
  }
};

/// What a wrapped field holds.
struct OpenedField {
  explicit OpenedField(Inside content) : inside(std::move(content)) {}

  Inside inside;
  Tree tree;
};

/// The fields of one message or group.
struct Level {
  Level(const Branch& fields, Bytes whole, Patience& patience)
      : branch(fields), buffer(whole), index(fields, patience) {}

  Branch branch;
  Bytes buffer;
  FieldIndex index;
  std::optional<Row> owner;
  /// Set if the level is one of the messages that its owner wraps.
  std::shared_ptr<OpenedField> opened;
  size_t part = 0;
  /// By position. To decide a reading is to read the payload.
  std::map<size_t, Node> large_nodes;
};

inline const std::optional<Row>& Row::parent() const { return level->owner; }
inline Bytes Row::buffer() const { return level->buffer; }

}  // namespace pbdump::viewer
