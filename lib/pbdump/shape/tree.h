#pragma once

#include <iterator>

#include "pbdump/shape/cursor.h"
#include "pbdump/wire/group_ends.h"

/// A message as a lazy tree, for all that does not read it once from start to end:
///
///     Tree tree;
///     for (const Node& node : tree.open(subject))
///       if (node.has_children()) visit(node.children());
///
/// Branches, iterators and nodes are plain values that own nothing. They last as long as the tree,
/// the bytes and the shapes do.
namespace pbdump {

class Node;

/// How much of a field is there.
enum class Integrity : uint8_t {
  Whole,
  Partial,  ///< A payload that is cut off, or a group with a fault in it. Its tag can be read.
  Broken,   ///< Bytes that are no field.
};

/// The fields of one message or group. If it is broken, its last node is all the rest.
class Branch {
 public:
  class Iterator;

  Iterator begin() const;
  static std::default_sentinel_t end() { return {}; }
  /// Goes on from an Iterator::position(), and reads nothing that lies before it.
  Iterator from(size_t position) const;

  /// The same kind of message over other bytes of the same buffer, such as a run of its fields.
  Branch over(Bytes bytes) const;

  Bytes bytes() const { return bytes_; }
  const MessageShape* shape() const { return scope_.shape; }
  /// In an Any, the type of its value, if that is known.
  const MessageShape* any_type() const { return scope_.any_type; }
  /// The message's type, or nothing without a schema.
  std::string_view type_name() const;
  size_t depth() const { return depth_; }
  /// How many more levels may be opened below its fields.
  size_t levels() const { return levels_; }
  /// For a view that streams it. Offsets there count from the branch's start.
  Subject subject() const { return {bytes_, scope_.shape, shapes_, levels_}; }

 private:
  friend class Node;
  friend class Tree;

  Bytes bytes_;
  const char* origin_ = nullptr;  ///< The start of the buffer, from which offsets count.
  Scope scope_;
  const Shapes* shapes_ = nullptr;
  wire::GroupEnds* groups_ = nullptr;
  size_t depth_ = 0;
  size_t levels_ = 0;
  uint32_t group_number_ = 0;  ///< If it is the inside of a group.
};

/// Steps over fields without reading their payloads. Only `*` decides a reading.
class Branch::Iterator {
 public:
  Iterator() = default;

  Node operator*() const;
  Iterator& operator++() {
    read(extent_.end);
    return *this;
  }
  bool operator==(std::default_sentinel_t /*end*/) const { return token_.begin == limit(); }

  /// Bytes from the start of the branch.
  size_t position() const { return static_cast<size_t>(token_.begin - branch_.bytes_.data()); }
  Integrity integrity() const { return integrity_; }
  /// Its number is 0 where the bytes are Broken.
  const wire::Token& token() const { return token_; }
  Bytes bytes() const { return {token_.begin, extent_.end}; }

 private:
  friend class Branch;
  friend class Node;

  Iterator(const Branch& branch, const char* at) : branch_(branch) { read(at); }

  const char* limit() const { return branch_.bytes_.data() + branch_.bytes_.size(); }
  void read(const char* at) {
    const wire::Fault fault = wire::read_token(at, limit(), token_);
    if (fault != wire::Fault::None || token_.type == wire::WireType::StartGroup ||
        token_.type == wire::WireType::EndGroup)
      return read_group_or_fault(at, fault);
    integrity_ = Integrity::Whole;
    extent_ = {token_.payload(), token_.end};
  }
  void read_group_or_fault(const char* at, wire::Fault fault);

  Branch branch_;
  wire::Token token_;
  wire::Extent extent_;
  Integrity integrity_ = Integrity::Whole;
};

/// One field, or the broken rest of a message.
class Node {
 public:
  /// The tag, offset, declaration and reading, as the Cursor gives them. It has no `parents`, and
  /// none of the problems that only its siblings can show (set twice, oneof set twice).
  const Item& item() const { return item_; }
  uint32_t number() const { return item_.number; }
  /// Empty without a schema.
  std::string_view name() const;

  Integrity integrity() const { return place_.integrity_; }
  /// Why it is not whole. It is worked out on each call.
  wire::Error error() const;

  /// The four parts of bytes(), in order. Those that it lacks are empty.
  Bytes tag() const { return {item_.begin, item_.tag_end}; }
  Bytes length() const { return {item_.tag_end, item_.data}; }
  Bytes payload() const { return place_.extent_.payload; }
  Bytes end_tag() const { return place_.extent_.end_tag(); }
  Bytes bytes() const { return place_.bytes(); }
  /// Where one of its parts starts in its buffer.
  size_t offset_of(Bytes part) const { return static_cast<size_t>(part.data() - parent().origin_); }

  /// Whether it reads as a message or a group, whole or not.
  bool has_children() const { return is_nested(item_.reading.type); }
  /// The payload as fields, whatever its reading. Needs parent().levels() above 0.
  Branch children() const;

  const Branch& parent() const { return place_.branch_; }
  /// For Branch::from().
  size_t position() const { return place_.position(); }

 private:
  friend class Branch::Iterator;

  explicit Node(const Branch::Iterator& place);
  void interpret();
  void interpret_partial();

  Branch::Iterator place_;
  Item item_;
};

/// What the branches of some messages share. It is for one thread, and all the bytes that it has
/// opened must stay in place while it is used.
class Tree {
 public:
  Tree() = default;
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  /// Reads next to nothing yet. A message that was unwrapped from a field into a buffer of its own
  /// is opened at the `depth` below that field, and its offsets count in that buffer.
  Branch open(const Subject& subject, size_t depth = 0);

 private:
  wire::GroupEnds groups_;
};

inline Branch::Iterator Branch::from(size_t position) const {
  return {*this, bytes_.data() + position};
}
inline Branch::Iterator Branch::begin() const { return from(0); }
inline Node Branch::Iterator::operator*() const { return Node(*this); }

}  // namespace pbdump
