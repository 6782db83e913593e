#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pbdump/base/json_reader.h"
#include "pbdump/encode/enum_labels.h"
#include "pbdump/record/frame.h"
#include "pbdump/shape/reading.h"
#include "pbdump/wire/writer.h"

namespace pbdump {

/// Turns the fields of a JSON document into wire bytes. Nesting is kept on stacks of its own, so
/// depth costs no call stack. It throws JsonError, and path() then says where it was.
class MessageEncoder {
 public:
  MessageEncoder(JsonReader& json, size_t max_depth, const MessageShape* type)
      : enum_labels(type), json_(json), max_depth_(max_depth) {}

  /// The full form: an array of fields.
  void encode_fields();
  /// The short form: the value of a member with this key.
  void encode_member(const JsonScalar& key);
  /// Passes over a value that does not bear on the bytes.
  void skip_value();

  std::string take() { return writer_.take(); }

  /// As jq writes it, from the value that was being encoded: "[2].value[0]" or `."3"."1"`.
  std::string path() const;

  /// The fractions that had more digits than their type holds.
  struct Rounding {
    size_t count = 0;
    JsonScalar first;
    std::string result;
  };
  Rounding rounding;
  EnumLabels enum_labels;

  static bool is_field_key(std::string_view key);

 private:
  enum class Key : uint8_t {
    Field,
    Type,
    Value,
    Packed,
    TagSize,
    LengthSize,
    ValueSize,
    EndSize,
    EnumName,
    Ignored
  };
  enum class Given : uint8_t { Nothing, Scalar, Fields, EmptyArray, Run, RunForLater };

  /// An object of the full form. Its keys come in any order, so its header is written at its end.
  struct Field {
    const char* begin = nullptr;
    size_t index = 0;
    uint32_t number = 0;
    uint16_t keys = 0;
    Type type = Type::Bytes;
    bool raw = false;
    bool packed = false;
    Given given = Given::Nothing;
    uint8_t tag_size = 0, length_size = 0, value_size = 0, end_size = 0;
    JsonScalar scalar;
    const char* run = nullptr;
    const char* enum_label = nullptr;
    wire::Writer::Mark mark;

    bool has(Key key) const { return (keys >> static_cast<unsigned>(key) & 1) != 0; }
  };

  /// A member of the short form.
  struct Member {
    JsonScalar key;
    uint32_t number = 0;
    std::optional<Type> type;
    bool packed = false;
    bool repeated = false;
    size_t count = 0;
    wire::Writer::Mark mark;
  };

  // full_form.cpp
  void open_field(size_t index);
  bool read_members(Field& field);
  Key read_key();
  void read_type(Field& field);
  bool read_value(Field& field);
  void finish_field(Field& field);
  void finish_array(Field& field);
  void check_enum_label(const Field& field);

  // short_form.cpp
  Member open_member(const JsonScalar& key);
  bool encode_values(Member& member);

  void put_number(const JsonScalar& value, Type type, size_t padded_size = 0);
  /// Needs the array's bracket to have been taken.
  void put_run(std::optional<Type> type);
  void put_field(const Field& field);
  void check_depth(size_t depth) const;

  JsonReader& json_;
  size_t max_depth_;
  wire::Writer writer_;
  std::vector<Field> fields_;
  std::vector<Member> members_;
  std::string scratch_;
};

/// Reads the value of a document's "frame". Throws JsonError.
Frame read_json_frame(JsonReader& json);

}  // namespace pbdump
