#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "pbdump/shape/guess.h"
#include "pbdump/shape/opener.h"
#include "pbdump/shape/path.h"
#include "pbdump/shape/reading.h"

namespace pbdump {

using EnumNames = std::unordered_map<int32_t, std::string>;

struct EnumType {
  std::string name;                                     ///< In full.
  std::map<std::string, int32_t, std::less<>> numbers;  ///< Aliases too.

  EnumNames json_names;  ///< Of the values that have another in ProtoJSON.
  std::map<std::string, int32_t, std::less<>> json_numbers;

  std::optional<int32_t> number_of(std::string_view value) const {
    const auto found = numbers.find(value);
    return found == numbers.end() ? std::nullopt : std::optional(found->second);
  }
};

/// What a schema or --as says of a field.
struct Declaration {
  static constexpr uint32_t kNoSlot = UINT32_MAX;

  Type type = Type::Bytes;
  bool repeated = true;
  bool given = false;  ///< By --as.
  bool is_map = false;
  /// The schema names a type that it lacks. `type` says message, but it may be an enum.
  bool is_lacking = false;
  bool has_presence = true;  ///< Otherwise zero is the same as not being set.
  bool packed = false;       ///< When it is written. Either form is read.
  bool is_closed_enum = false;
  bool checks_utf8 = false;
  std::string name;
  std::string type_name;
  std::string text_name;  ///< In the text format.
  std::string json_name;
  std::string json_key;  ///< json_name as a JSON string.
  std::string oneof_name;
  std::shared_ptr<const EnumNames> enum_names;
  std::shared_ptr<const EnumType> enum_type;
  /// Bits in a message's record of what has been set: one for the field, and one for its oneof.
  uint32_t slot = kNoSlot;
  uint32_t oneof_slot = kNoSlot;

  const std::string* enum_name(uint64_t bits) const;
};

struct MessageShape;

/// How to read one field path. The guess serves wherever the declaration is absent or does not fit.
struct FieldShape {
  uint32_t number = 0;
  Guess guess;
  bool holds_messages = false;  ///< A longer --as path goes through it.
  const Declaration* declared = nullptr;
  MessageShape* message = nullptr;  ///< Also of the messages that are wrapped in it.
  /// The tag's offset where the latest message first had this field. Hints are given only there.
  size_t first_offset = 0;

  /// Whether its other occurrences say that it holds a message.
  bool expects_message() const {
    return wrapping.is_likely() || (guess.payload && guess.payload->reading.type == Type::Message);
  }

  /// The learner's notes.
  std::unique_ptr<Evidence> evidence;
  WrappedPath wrapping;
  size_t wrapping_looks = 0;
  uint64_t lesson = 0;
  uint64_t round = 0;
  size_t sample = 0;
};

enum class WellKnown : uint8_t { No, Any, Timestamp, Duration };

/// The number of the field that holds an Any's message.
constexpr uint32_t kAnyValue = 2;
constexpr uint32_t kMapKey = 1;
constexpr uint32_t kMapValue = 2;

/// How ProtoJSON writes a type.
enum class JsonForm : uint8_t {
  Object,
  OnlyField,  ///< A wrapper, Struct or ListValue: the value of field 1 stands for the message.
  Any,
  Timestamp,
  Duration,
  FieldMask,
  Value,
};

struct MessageShape {
  static constexpr uint32_t kDirectBelow = 128;

  std::string name;  ///< Empty without a schema.
  WellKnown well_known = WellKnown::No;
  JsonForm json_form = JsonForm::Object;
  bool is_map_entry = false;
  bool is_message_set = false;
  uint32_t slot_count = 0;
  std::vector<std::string> reserved_names;
  std::vector<const Declaration*> required;
  std::vector<FieldShape*> low_fields;
  std::unordered_map<uint32_t, FieldShape*> high_fields;

  bool is_time() const {
    return well_known == WellKnown::Timestamp || well_known == WellKnown::Duration;
  }
  FieldShape* find(uint32_t number) const {
    if (number < low_fields.size()) return low_fields[number];
    return number < kDirectBelow ? nullptr : find_high(number);
  }
  FieldShape* find_high(uint32_t number) const;
  void set(FieldShape& field);
  /// In the order of their numbers.
  std::vector<const FieldShape*> fields() const;
};

/// The declared field of this name. An extension goes by the last part of its name.
const FieldShape* find_named(const MessageShape* message, const std::string& name);

/// The number that a step stands for. Throws UsageError if it has a name that `message` lacks.
uint32_t resolve(const Step& step, const MessageShape* message);

/// Owns the shapes of messages and fields. Guessing, --as and a schema all fill in the same ones.
class Shapes {
 public:
  /// Paths beyond this many are judged one occurrence at a time, which keeps memory bounded.
  static constexpr size_t kMaxGuessedFields = 8192;

  MessageShape& add_message() { return messages_.emplace_back(); }
  /// A schema's message type, made empty on first use.
  MessageShape& named(const std::string& name);
  /// The type that a google.protobuf.Any names, if the schema has it.
  const MessageShape* find_by_url(std::string_view type_url) const;

  /// Declares here the named types of other shapes, with nothing that was guessed there.
  void copy_types(const Shapes& other);

  FieldShape& declare(MessageShape& message, uint32_t number, Declaration declaration);
  /// Null once there are kMaxGuessedFields.
  FieldShape* add_guessed(MessageShape& message, uint32_t number);

  /// A fresh root: `type` or an unknown message, with the overrides applied to it alone.
  MessageShape& add_root(const MessageShape* type, std::span<const Override> overrides);

  /// Null if wrapped fields stay shut.
  Opener* opener = nullptr;
  bool has_wrapped_paths = false;

 private:
  FieldShape& add_field(MessageShape& message, uint32_t number);
  MessageShape& copy_of(const MessageShape* message);

  std::deque<MessageShape> messages_;
  std::deque<FieldShape> fields_;
  std::deque<Declaration> declarations_;
  std::map<std::string, MessageShape*, std::less<>> by_name_;
  size_t guessed_ = 0;
};

}  // namespace pbdump
