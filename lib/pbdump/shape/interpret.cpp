#include "pbdump/shape/interpret.h"

#include "pbdump/detect/score.h"
#include "pbdump/shape/well_known_shapes.h"

namespace pbdump {
namespace {

using wire::WireType;

bool try_packed(Item& item, Type type) {
  const Bytes payload = item.payload();
  if (wire_type_of(type) == WireType::Varint) {
    const VarintRun run = check_varint_run(payload);
    if (!is_minimal(run)) return false;
    if (run == VarintRun::MinimalWithTenBytes && type == Type::UInt64 && !item.as_declared) {
      for_each_packed(WireType::Varint, payload, [&](uint64_t bits) {
        if (looks_negative(bits)) type = Type::Int64;
      });
    }
  } else if (!is_packed_run(wire_type_of(type), payload)) {
    return false;
  }
  item.reading = {holds_all(type, payload) ? type : widened(type), true};
  return true;
}

bool could_be_message(const Item& item) {
  return item.type == WireType::Len ? is_message(item.payload()) : item.type != WireType::Varint;
}

void check_values(Item& item) {
  const Declaration& declared = *item.declared;
  const WireType element = wire_type_of(declared.type);
  if (item.reading.type != declared.type) {
    // A NaN with a payload is a right float, only one that text cannot carry.
    if (element == WireType::Varint) item.problems.add(Problem::TooWide);
  } else if (declared.enum_names) {
    const auto check = [&](uint64_t bits) {
      if (declared.enum_name(bits) == nullptr) item.problems.add(Problem::UnknownEnum);
    };
    if (item.reading.packed) {
      for_each_packed(element, item.payload(), check);
    } else {
      check(item.value);
    }
  }
}

/// The type that an Any's type_url names, if `shapes` has it. Of several, parsers take the last.
const MessageShape* type_inside_any(const Shapes& shapes, Bytes any) {
  Bytes url;
  size_t open_groups = 0;
  for (wire::Reader reader(any); reader.next();) {
    if (reader.type() == WireType::StartGroup) {
      ++open_groups;
    } else if (reader.type() == WireType::EndGroup) {
      // The Any may itself be a group, which ends here.
      if (open_groups == 0) break;
      --open_groups;
    } else if (open_groups == 0 && reader.number() == 1 && reader.type() == WireType::Len) {
      url = reader.get_bytes();
    }
  }
  return url.empty() ? nullptr : shapes.find_by_url(url);
}

/// Opens the value of an Any that no schema declares, unless --as has a say in it.
bool interpret_in_guessed_any(Item& item, const Scope& scope, size_t levels) {
  const bool is_given = item.shape != nullptr && item.shape->holds_messages;
  if (item.number != kAnyValue || item.type != WireType::Len || is_given || levels == 0)
    return false;
  static const Declaration nameless_value = [] {
    Declaration declaration;
    declaration.repeated = false;
    return declaration;
  }();
  item.declared = &nameless_value;
  item.inner = scope.any_type;
  item.as_declared = true;
  item.reading = {Type::Message};
  return true;
}

}  // namespace

bool try_payload_reading(Item& item, Reading reading, size_t levels) {
  if (reading.packed) return try_packed(item, reading.type);
  item.reading = reading;
  if (reading.type == Type::String) {
    const TextKind kind = classify_text(item.payload());
    item.plain = needs_no_escape(kind);
    return kind != TextKind::Binary;
  }
  if (reading.type != Type::Message) return true;
  if (levels > 0 && is_message(item.payload(), levels - 1)) return true;
  if (is_message(item.payload(), levels + wire::kDefaultMaxDepth))
    item.problems.add(Problem::TooDeep);
  return false;
}

void interpret_odd_payload(Item& item, size_t levels) {
  const FieldShape* const shape = item.shape;
  const bool has_guess = shape != nullptr && shape->guess.payload;
  const bool expects_message = (shape != nullptr && shape->holds_messages) ||
                               (has_guess && shape->guess.payload->reading.type == Type::Message);
  if (expects_message && try_payload_reading(item, {Type::Message}, levels)) return;
  if (!item.problems.has(Problem::TooDeep)) {
    const Reading reading =
        has_guess ? guess_misfit(item.payload()) : guess_payload(item.payload());
    if (try_payload_reading(item, reading, levels)) return;
  }
  item.reading = {Type::Bytes};
}

bool interpret_declared(Item& item, size_t levels) {
  const Declaration& declared = *item.declared;
  if (declared.is_lacking && !declared.given && !could_be_message(item)) return false;
  const Type type = declared.type;
  // A longer --as path may lead through a wrapped field, which stays what it is.
  if (declared.given && item.shape != nullptr && item.shape->holds_messages &&
      item.shape->wrapping.is_likely() && !is_message(item.payload()))
    return false;
  const bool packed =
      item.type == WireType::Len && is_number(type) && (declared.repeated || declared.given);
  if (!packed && wire_type_of(type) != item.type) {
    item.problems.add(Problem::WrongWireType);
    return false;
  }
  item.as_declared = true;
  item.reading = {type, packed};
  if (type == Type::Message && levels == 0) {
    item.problems.add(Problem::TooDeep);
    item.reading = {Type::Bytes};
  } else if (type == Type::String || packed) {
    if (!try_payload_reading(item, item.reading, levels)) {
      const bool only_padded = packed && wire_type_of(type) == WireType::Varint &&
                               check_varint_run(item.payload()) == VarintRun::Padded;
      if (!only_padded) item.problems.add(packed ? Problem::BadPackedRun : Problem::InvalidUtf8);
      item.reading = {Type::Bytes};
    }
  } else if (!holds(type, item.value)) {
    item.reading.type = widened(type);
  }
  if (is_number(item.reading.type)) check_values(item);
  return true;
}

bool interpret_in_scope(Item& item, const Scope& scope, size_t levels) {
  if (item.declared == nullptr && !scope.typed)
    return interpret_in_guessed_any(item, scope, levels);
  if (item.declared == nullptr || (scope.typed && item.declared->name.empty()))
    item.problems.add(Problem::UnknownField);
  if (item.declared == nullptr) return false;
  const bool any_value = scope.shape->well_known == WellKnown::Any && item.number == kAnyValue &&
                         item.type == WireType::Len && !item.declared->given;
  if (!any_value) return interpret_declared(item, levels);
  item.inner = scope.any_type;
  item.as_declared = item.inner != nullptr && levels > 0;
  if (item.as_declared) item.reading = {Type::Message};
  return item.as_declared;
}

void interpret_cut_off(Item& item, size_t levels) {
  if (levels == 0) return;
  item.as_declared = item.declared != nullptr;
  item.cut_off =
      item.as_declared ? item.declared->type == Type::Message : starts_like_message(item.payload());
  if (!item.cut_off) return;
  item.reading = {Type::Message};
  item.inner = item.shape == nullptr ? nullptr : item.shape->message;
}

Scope scope_of(const MessageShape* shape, Bytes message, const Shapes* shapes) {
  Scope scope{shape, nullptr, shape != nullptr && !shape->name.empty()};
  if (shape == nullptr || shape->well_known != WellKnown::Any) return scope;
  if (!scope.typed) {
    scope.any_type = well_known_type_in(message);
  } else if (shapes != nullptr) {
    scope.any_type = type_inside_any(*shapes, message);
  }
  return scope;
}

}  // namespace pbdump
