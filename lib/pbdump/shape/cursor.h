#pragma once

#include <span>
#include <vector>

#include "pbdump/shape/interpret.h"

namespace pbdump {

/// A message and how to read it.
struct Subject {
  Bytes bytes;
  const MessageShape* shape = nullptr;
  const Shapes* shapes = nullptr;  ///< Where to look up the type of an Any.
  size_t max_depth = wire::kDefaultMaxDepth;

  /// Set when `bytes` are fields picked out of a larger message, or unwrapped from one.
  struct Excerpt {
    size_t offset = 0;
    size_t whole_size = 0;
    /// If they are fields of an Any, the type of its value, found once for all its excerpts.
    const MessageShape* any_type = nullptr;
    std::vector<uint32_t> parents;
    std::string parent;           ///< As a path: "3[1].2". Empty at the top level.
    std::string step;             ///< From the parent to the field.
    bool has_new_parent = false;  ///< It is not that of the excerpt before.
    bool first = true;
    size_t indent = 0;  ///< The levels that a view has open around a wrapped message.
  };
  const Excerpt* excerpt = nullptr;
  /// The bytes whose top level was found whole, which spares a pass while they are `bytes`.
  Bytes checked = {};

  bool is_checked() const {
    return checked.data() == bytes.data() && checked.size() == bytes.size();
  }
  size_t indent() const { return excerpt == nullptr ? 0 : excerpt->indent; }
  size_t whole_size() const { return excerpt == nullptr ? bytes.size() : excerpt->whole_size; }
};

/// Gives a view a field that is neither a message nor a group.
template <class View>
[[gnu::always_inline]] inline void show_leaf(View& view, const Item& item) {
  if (item.type != wire::WireType::Len) {
    view.scalar(item);
  } else if (item.reading.type == Type::String) {
    view.string(item);
  } else if (item.reading.packed) {
    view.packed(item);
  } else {
    view.bytes(item);
  }
}

/// A position in a message, with the messages and groups that are open around it. They are on a
/// stack of its own, so depth costs no call stack, and a copy can go on from here in another
/// thread.
class Cursor {
 public:
  /// With `shows_partial`, the whole fields inside a broken group or a cut-off message are read
  /// too.
  Cursor(const Subject& subject, bool shows_partial);

  /// Feeds the view one field, or one end. A view has scalar(), string(), bytes(), packed() and
  /// open() for an Item, close() for a Closing and broken() for a Breakage.
  template <class View>
  [[gnu::always_inline]] void step(View& view) {
    if (at_ == level_.stop) return finish_level(view);
    Item& item = item_;
    item.forget_reading();
    if (wire::read_token(at_, level_.stop, item) != wire::Fault::None) [[unlikely]] {
      at_ = level_.stop;  // Only a file that changes while it is mapped gets here.
      return;
    }
    at_ = item.end;
    if (item.type == wire::WireType::EndGroup) return close(view, &item);
    place(item);
    const bool declarations_apply = interpret_field(item, level_, max_depth_);
    if (declarations_apply && level_.typed) mark_set(item);
    if (item.problems.any()) [[unlikely]]
      tally(item);

    if (is_nested(item.reading.type)) {
      find_inner_shape(item);
      view.open(item);
      open(item);
    } else {
      show_leaf(view, item);
    }
  }

  /// Call it before the first step, also of a copy.
  void resume() { surround(item_); }

  bool done() const { return done_; }
  const char* position() const { return at_; }
  size_t depth() const { return depth_; }
  /// How many bytes of whole fields the innermost open message has left.
  size_t remaining() const { return level_.group ? 0 : static_cast<size_t>(level_.stop - at_); }

  /// Passes over whole fields as if they had been read: about `size` bytes of them, but none that
  /// is longer than `longest`, and no group that is.
  void skip_fields(size_t size, size_t longest);

  Findings findings;

 private:
  struct Level : Scope {
    bool group = false;
    bool broken = false;      ///< There is a fault at `stop` that the view has yet to hear of.
    bool partial = false;     ///< Some of its fields may be out of sight.
    uint32_t first_word = 0;  ///< Of its bits in set_fields_.
    const char* begin = nullptr;
    const char* stop = nullptr;  ///< Where its readable fields end.
    const char* end = nullptr;
  };

  size_t levels_left() const { return max_depth_ - depth_; }
  size_t offset_of(const char* at) const { return reinterpret_cast<uintptr_t>(at) - origin_; }

  /// Sets what all the fields of a level share.
  [[gnu::always_inline]] void surround(Item& item) const {
    item.parents = path_;
    item.depth = depth_;
  }

  [[gnu::always_inline]] void place(Item& item) const {
    item.offset = offset_of(item.begin);
    item.first = item.begin == first_field_;
    find_shape(item, level_);
  }

  [[gnu::always_inline]] void open(const Item& item) {
    if (depth_ == outer_.size()) outer_.emplace_back();
    outer_[depth_] = level_;
    path_.push_back(item.number);
    ++depth_;
    surround(item_);
    at_ = first_field_ = level_.begin = item.data;
    level_.shape = item.inner;
    level_.group = item.type == wire::WireType::StartGroup;
    level_.typed = level_.partial = false;
    level_.any_type = nullptr;
    if (!level_.group) {
      level_.stop = level_.end = item.end;
      level_.broken = false;
      // A guessed message is known to parse; a declared one is opened whatever it holds.
      if (item.cut_off || (item.as_declared && !is_message(item.payload(), levels_left())))
        find_fault();
    }
    if (has_scope(item.inner)) begin_scope({level_.begin, level_.end});
  }

  template <class View>
  [[gnu::always_inline]] void close(View& view, const wire::Token* end_tag) {
    Closing closing;
    closing.depth = depth_;
    closing.offset = offset_of(end_tag == nullptr ? at_ : end_tag->begin);
    closing.end_tag = end_tag;
    closing.outermost = done_ = depth_ == 0;
    if (level_.typed) closing.missing = end_typed(closing.offset);
    view.close(closing);
    if (done_) return;
    level_ = outer_[--depth_];
    path_.pop_back();
    surround(item_);
    first_field_ = nullptr;
  }

  template <class View>
  [[gnu::always_inline]] void finish_level(View& view) {
    if (!level_.broken) [[likely]]
      return close(view, nullptr);
    Item cut;
    const Breakage breakage = take_fault(cut);
    if (cut.cut_off) {
      view.open(cut);
      open(cut);
      level_.partial = true;
    } else {
      view.broken(breakage);
    }
  }

  [[gnu::always_inline]] void mark_set(Item& item) {
    if (item.declared == nullptr || item.declared->slot == Declaration::kNoSlot ||
        wire_type_of(item.declared->type) != item.type)
      return;
    const auto test_and_set = [this](uint32_t slot) {
      if (slot == Declaration::kNoSlot) return false;
      uint64_t& word = set_fields_[level_.first_word + slot / 64];
      const bool was_set = (word >> (slot % 64) & 1) != 0;
      word |= uint64_t{1} << (slot % 64);
      return was_set;
    };
    const bool oneof_was_set = test_and_set(item.declared->oneof_slot);
    if (test_and_set(item.declared->slot)) {
      item.problems.add(Problem::SetTwice);
    } else if (oneof_was_set) {
      item.problems.add(Problem::OneofSetTwice);
    }
  }

  void tally(const Item& item);
  static bool has_scope(const MessageShape* shape) {
    return shape != nullptr && (!shape->name.empty() || shape->well_known == WellKnown::Any);
  }
  void begin_scope(Bytes message);
  std::span<const Declaration* const> end_typed(size_t offset);
  void find_fault();
  /// Moves past the fault. Fills in `cut` if it is a cut-off message that the view should enter.
  Breakage take_fault(Item& cut);

  const char* at_;
  /// The field of each step in turn, so that what does not change is not written again.
  Item item_;
  const char* first_field_ = nullptr;
  size_t depth_ = 0;
  Level level_;
  std::vector<Level> outer_;  ///< The first depth_ of them are open.
  std::vector<uint32_t> path_;
  std::vector<uint64_t> set_fields_;
  std::vector<const Declaration*> missing_;
  uintptr_t origin_;  ///< The address that offset 0 has, or would have.
  const Shapes* shapes_;
  size_t max_depth_;
  bool shows_partial_;
  bool done_ = false;
};

}  // namespace pbdump
