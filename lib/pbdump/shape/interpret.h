#pragma once

#include "pbdump/message/likeness.h"
#include "pbdump/shape/item.h"

/// Choosing the reading of one field. The inline parts are the common cases.
namespace pbdump {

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
      item.plain = kind == TextKind::Plain;
      if (kind <= TextKind::Text) return;
    } else if (!guess.mixed && try_payload_reading(item, guess.reading, levels)) {
      return;
    }
  }
  interpret_odd_payload(item, levels);
}

/// The type that an Any's type_url names, if `shapes` has it.
const MessageShape* type_inside_any(const Shapes& shapes, Bytes any);

}  // namespace pbdump
