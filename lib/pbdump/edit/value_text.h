#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pbdump/base/json_reader.h"
#include "pbdump/edit/edit.h"
#include "pbdump/edit/splice.h"

namespace pbdump {

/// All that is known of the field for which a value is meant.
struct ValueTarget {
  std::optional<Type> type;  ///< Without one, the value decides, as in `encode`'s short form.
  bool packed = false;
  const Declaration* declared = nullptr;  ///< For the names of an enum.
  const MessageShape* message = nullptr;  ///< For the names and types of an object's keys.
  bool repeats = false;  ///< By its schema, so that an array is its values and not one text.

  bool operator==(const ValueTarget&) const = default;
  bool takes_any_text() const { return type == Type::String || type == Type::Bytes; }
};

/// For a field that is not there yet, which only a declaration or the user can type.
ValueTarget target_of_new_field(const FieldShape* field, const std::optional<GivenType>& given);

/// The VALUE of an edit: JSON, or else plain text.
class ValueText {
 public:
  /// `text` must outlive it.
  ValueText(std::string_view text, size_t max_depth);

  bool is_array() const { return opener_ == '['; }
  bool is_object() const { return opener_ == '{'; }

  /// One value, or one for each element of an array that is not packed. Throws EditError.
  std::vector<NewValue> encode(const ValueTarget& target);

  /// That a fraction had more digits than its type holds, or that a mistyped object became text.
  const std::string& warning() const { return warning_; }

 private:
  std::vector<NewValue> read_values(JsonReader& json, const ValueTarget& target, size_t depth);
  NewValue read_value(JsonReader& json, const ValueTarget& target, size_t depth);
  NewValue read_run(JsonReader& json, const ValueTarget& target);
  std::string read_fields(JsonReader& json, const MessageShape* message, size_t depth);
  NewValue encode_scalar(const JsonScalar& value, const ValueTarget& target);
  uint64_t number_bits(const JsonScalar& value, Type type, const Declaration* declared);

  std::string_view text_;
  size_t max_depth_;
  bool is_json_ = false;
  char opener_ = 0;  ///< Of JSON.
  std::string json_fault_;
  std::string warning_;
};

}  // namespace pbdump
