#include "pbdump/report/census.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/render/number_text.h"
#include "pbdump/shape/walk.h"

namespace pbdump {
namespace {

using wire::WireType;

/// Noise has no end of paths, and each costs memory.
constexpr size_t kMostFields = 50000;
/// Examples are looked for in this many occurrences.
constexpr uint64_t kExampleLooks = 64;
constexpr std::array kNumberWireTypes{WireType::Varint, WireType::I32, WireType::I64};

constexpr uint8_t bit_of(WireType type) {
  return static_cast<uint8_t>(1U << static_cast<unsigned>(type));
}

std::string example_of(const Item& item) {
  constexpr size_t kShownText = 24, kShownBytes = 8, kShownValues = 4, kLongestValue = 10;
  const Type type = item.reading.type;
  const Bytes payload = item.payload();
  if (type == Type::String)
    return quote(utf8_prefix(payload, kShownText)) + (payload.size() > kShownText ? "..." : "");
  if (type == Type::Bytes)
    return "<" + spaced_hex(payload.substr(0, kShownBytes)) +
           (payload.size() > kShownBytes ? " ...>" : ">");
  if (!item.reading.packed) return number_text(type, item.value);
  std::vector<std::string> values;
  for_each_packed(wire_type_of(type), payload.substr(0, kLongestValue * (kShownValues + 1)),
                  [&](uint64_t bits) { values.push_back(number_text(type, bits)); });
  if (values.size() > kShownValues) {
    values.resize(kShownValues);
    values.emplace_back("...");
  }
  return "[" + join(values, ", ") + "]";
}

void note_enum_values(Census::Field& field, const Item& item) {
  const auto note = [&](uint64_t bits) {
    // Parsers keep the low 32 bits of an enum.
    if (field.enum_values.size() <= Census::kMostEnumValues)
      field.enum_values.insert(static_cast<int32_t>(bits));
  };
  if (item.type == WireType::Len) {
    for_each_packed(WireType::Varint, item.payload(), note);
  } else {
    note(item.value);
  }
}

void note_declaration(Census::Field& field, const Item& item) {
  field.on_given_path |= item.shape != nullptr && item.shape->holds_messages;
  field.sometimes_undeclared |= item.declared == nullptr;
  if (item.declared == nullptr) return;
  field.is_any_value |= item.declared->type == Type::Bytes && is_nested(item.reading.type);
  if (!field.declared) field.declared = *item.declared;
  field.defies_declaration |= field.declared->type != item.declared->type;
  for (const Problem problem :
       {Problem::WrongWireType, Problem::BadPackedRun, Problem::InvalidUtf8, Problem::TooDeep})
    field.defies_declaration |= item.problems.has(problem);
  if (field.declared->type == Type::Enum && !field.defies_declaration)
    note_enum_values(field, item);
}

void note_payload(Census::Field& field, const Item& item) {
  const Type type = item.reading.type;
  field.not_text |= type != Type::String && (type == Type::Message || !is_text(item.payload()));
  field.not_message |= type != Type::Message;
  for (const WireType element : kNumberWireTypes) {
    if ((field.not_runs & bit_of(element)) == 0 && !is_packed_run(element, item.payload()))
      field.not_runs |= bit_of(element);
  }
}

void note_occurrence(Census::Field& field, const Item& item) {
  note_declaration(field, item);
  if (item.type == WireType::Len) {
    field.has_payloads = true;
    if (item.value == 0) return;
    note_payload(field, item);
  } else {
    field.bare |= bit_of(item.type);
  }
  const Type type = item.reading.type;
  const uint64_t seen = ++field.readings[static_cast<size_t>(type)];
  if (!is_nested(type) && seen <= kExampleLooks && field.examples.size() < Census::kMostExamples)
    add_example(field.examples, example_of(item));
}

/// Of the types that agree with the field's bare values, if it has any.
std::optional<Type> commonest_type(const Census::Field& field) {
  std::optional<Type> best;
  uint64_t most = 0;
  for (size_t i = 0; i < field.readings.size(); ++i) {
    const auto type = static_cast<Type>(i);
    const bool agrees = field.bare == 0 || bit_of(wire_type_of(type)) == field.bare;
    if (!agrees || field.readings[i] <= most) continue;
    best = type;
    most = field.readings[i];
  }
  const bool has_negatives = field.readings[static_cast<size_t>(Type::Int64)] > 0;
  return best == Type::UInt64 && has_negatives ? Type::Int64 : best;
}

}  // namespace

void add_example(std::vector<std::string>& examples, std::string example) {
  if (examples.size() < Census::kMostExamples &&
      std::ranges::find(examples, example) == examples.end()) {
    examples.push_back(std::move(example));
  }
}

class Census::Counter {
 public:
  static constexpr bool kShowsPartial = false;

  Counter(Census& census, size_t root) : census_(census), open_{{root, ++census.serial_}} {}

  void scalar(const Item& item) { count(item); }
  void string(const Item& item) { count(item); }
  void bytes(const Item& item) { count(item); }
  void packed(const Item& item) { count(item); }

  void open(const Item& item) {
    Field* const field = count(item);
    if (field != nullptr && field->message == kNone) field->message = census_.add_root();
    open_.push_back({field == nullptr ? kNone : field->message, ++census_.serial_});
  }

  void close(const Closing&) { open_.pop_back(); }
  void broken(const Breakage&) {}

 private:
  struct Open {
    size_t message;
    uint64_t serial;
  };

  Field* count(const Item& item) {
    const Open& owner = open_.back();
    if (owner.message == kNone) return nullptr;
    Message& message = census_.messages_[owner.message];
    auto found = message.fields.find(item.number);
    if (found == message.fields.end()) {
      // protoc itself reads no deeper than the default.
      message.overflowed |=
          census_.field_count_ >= kMostFields || item.depth >= wire::kDefaultMaxDepth;
      if (message.overflowed) return nullptr;
      ++census_.field_count_;
      found = message.fields.try_emplace(item.number).first;
    }
    Field& field = found->second;
    field.repeated |= field.last_owner == owner.serial;
    field.last_owner = owner.serial;
    note_occurrence(field, item);
    return &field;
  }

  Census& census_;
  std::vector<Open> open_;
};

bool Census::Field::is_blank() const {
  return !keeps_declaration() && !commonest_type(*this) && bare == 0;
}

std::optional<Reading> Census::Field::reading() const {
  if (keeps_declaration()) {
    return Reading{declared->type, is_number(declared->type) && has_payloads};
  }
  if (is_any_value && bare == 0) return Reading{Type::Bytes};
  if (std::popcount(bare) > 1) return std::nullopt;
  if (bare == bit_of(WireType::StartGroup))
    return has_payloads ? std::nullopt : std::optional(Reading{Type::Group});
  const std::optional<Type> type = commonest_type(*this);
  if (!type) return Reading{message == kNone ? Type::String : Type::Message};
  if (is_number(*type) && (not_runs & bit_of(wire_type_of(*type))) == 0) {
    // A declaration that was given up leaves narrow types among the readings.
    const bool widen = declared && wire_type_of(*type) == WireType::Varint;
    return Reading{widen ? widened(*type) : *type, has_payloads};
  }
  if (bare != 0) return std::nullopt;
  if (!not_message) return Reading{Type::Message};
  return Reading{not_text || type == Type::Bytes ? Type::Bytes : Type::String};
}

size_t Census::add_root() {
  messages_.emplace_back();
  return messages_.size() - 1;
}

Findings Census::add(size_t root, const Subject& subject) {
  Counter counter(*this, root);
  return walk(subject, counter);
}

}  // namespace pbdump
