#pragma once

#include <optional>

#include "pbdump/detect/message_check.h"
#include "pbdump/shape/item.h"

/// Choosing the reading of one field. The inline parts are the common cases.
namespace pbdump {

/// The message that a field is in, as far as its reading depends on that.
struct Scope {
  const MessageShape* shape = nullptr;
  const MessageShape* any_type = nullptr;  ///< In an Any, the type of its value, if that is known.
  bool typed = false;                      ///< A schema declares it.
};

Scope scope_of(const MessageShape* shape, Bytes message, const Shapes* shapes);

/// Sets the reading if the payload fits it. `levels` is how many more may be opened.
bool try_payload_reading(Item& item, Reading reading, size_t levels);

/// For a payload that its path's guess does not cover.
void interpret_odd_payload(Item& item, size_t levels);

/// Sets the declared reading, or notes why not and returns false.
bool interpret_declared(Item& item, size_t levels);

[[gnu::always_inline]] inline void interpret_number(Item& item) {
  using wire::WireType;
  const Guess* const guess = item.shape == nullptr ? nullptr : &item.shape->guess;
  if (item.type == WireType::Varint) {
    const Type type = guess == nullptr ? Type::UInt64 : guess->varint.value_or(Type::UInt64);
    item.reading.type = looks_negative(item.value) ? Type::Int64 : type;
    return;
  }
  const std::optional<Type> known = guess == nullptr             ? std::nullopt
                                    : item.type == WireType::I32 ? guess->i32
                                                                 : guess->i64;
  const Type type = known ? *known : guess_number(item.type, item.value);
  item.reading.type = holds(type, item.value) ? type : widened(type);
}

[[gnu::always_inline]] inline void interpret_payload(Item& item, size_t levels) {
  if (item.shape != nullptr && item.shape->guess.payload && !item.shape->holds_messages) {
    const PayloadGuess& guess = *item.shape->guess.payload;
    item.reading = guess.reading;
    if (guess.reading.type == Type::Message) {
      if (levels > 0 && is_message(item.payload(), levels - 1)) return;
    } else if (guess.reading.type == Type::String) {
      const TextKind kind = classify_text(item.payload());
      item.plain = needs_no_escape(kind);
      if (kind <= TextKind::Text) return;
    } else if (!guess.mixed && try_payload_reading(item, guess.reading, levels)) {
      return;
    }
  }
  interpret_odd_payload(item, levels);
}

/// As interpret_declared(), but it also opens an Any and notes a field that the schema lacks.
bool interpret_in_scope(Item& item, const Scope& scope, size_t levels);

[[gnu::always_inline]] inline void find_shape(Item& item, const Scope& scope) {
  item.shape = scope.shape == nullptr ? nullptr : scope.shape->find(item.number);
  item.declared = item.shape == nullptr ? nullptr : item.shape->declared;
}

/// What interpret_in_scope() decides for the commonest declared fields, without the call.
[[gnu::always_inline]] inline bool interpret_ordinary(Item& item, const Scope& scope,
                                                      size_t levels) {
  const Declaration* const declared = item.declared;
  if (declared == nullptr || declared->given || declared->is_lacking ||
      scope.shape->well_known == WellKnown::Any)
    return false;
  const Type type = declared->type;
  if (wire_type_of(type) != item.type) return false;
  if (type == Type::String) {
    if (!needs_no_escape(classify_text(item.payload()))) return false;
    item.plain = true;
  } else if (type == Type::Message ? levels == 0 : type == Type::Enum || !holds(type, item.value)) {
    return false;
  }
  item.as_declared = true;
  item.reading.type = type;
  return true;
}

/// The one decision on a field's reading, for the Cursor and the Tree alike. It follows
/// find_shape(), and needs the item's depth. Returns whether a schema or --as had a say.
[[gnu::always_inline]] inline bool interpret_field(Item& item, const Scope& scope,
                                                   const size_t& max_depth) {
  const bool has_say = item.declared != nullptr || scope.typed || scope.any_type != nullptr;
  if (has_say && interpret_ordinary(item, scope, max_depth - item.depth)) return true;
  if (!has_say || !interpret_in_scope(item, scope, max_depth - item.depth)) {
    if (item.type == wire::WireType::Len) {
      interpret_payload(item, max_depth - item.depth);
    } else if (item.type == wire::WireType::StartGroup) {
      item.reading.type = Type::Group;
    } else {
      interpret_number(item);
    }
  }
  return has_say;
}

/// For a field that reads as a message or a group.
[[gnu::always_inline]] inline void find_inner_shape(Item& item) {
  if (item.inner == nullptr && item.shape != nullptr && !item.problems.has(Problem::WrongWireType))
    item.inner = item.shape->message;
}

/// For a payload with fewer bytes than it declares. Sets `cut_off` if it is a message to enter.
void interpret_cut_off(Item& item, size_t levels);

}  // namespace pbdump
