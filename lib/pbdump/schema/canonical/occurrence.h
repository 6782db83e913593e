#pragma once

#include <optional>

#include "pbdump/render/number_text.h"
#include "pbdump/shape/item.h"

/// One field on the wire, and what a parser that has the schema makes of it.
namespace pbdump::canonical {

/// A whole field. A group reaches past its end tag, and its value is the size of its fields.
struct Occurrence : wire::Token {
  bool is_overlong = false;  ///< Its tag or its length is padded further than parsers take.

  /// Of a length-delimited field or a group.
  Bytes content() const { return {data, static_cast<size_t>(value)}; }
};

/// A MessageSet holds each extension in a group, as its number and its bytes.
constexpr uint32_t kSetItem = 1;
constexpr uint32_t kSetItemNumber = 2;
constexpr uint32_t kSetItemMessage = 3;

/// Takes in the rest of a group. An item of a MessageSet becomes the extension that it holds.
bool complete_group(Occurrence& group, const char* end, const MessageShape& around);

[[gnu::always_inline]] inline bool read_occurrence(const char* at, const char* end,
                                                   const MessageShape& around, Occurrence& field) {
  constexpr ptrdiff_t kLongestHeaderVarint = 5;
  if (wire::read_token(at, end, field) != wire::Fault::None) return false;
  field.is_overlong = field.tag_end - field.begin > kLongestHeaderVarint ||
                      field.data - field.tag_end > kLongestHeaderVarint;
  if (field.type != wire::WireType::StartGroup && field.type != wire::WireType::EndGroup) [[likely]]
    return true;
  // Through a copy, so that `field` can stay in registers.
  Occurrence group = field;
  const bool is_whole = complete_group(group, end, around);
  field = group;
  return is_whole;
}

enum class Fate : uint8_t {
  Kept,
  Unknown,  ///< It joins the message's unknown fields.
  Split,    ///< A packed run of a closed enum, some of whose values are unknown.
  Empty,    ///< A packed run with no value.
  Refused,  ///< A parser would fail on it.
};

struct Ruling {
  Fate fate = Fate::Kept;
  std::optional<Problem> problem;
};

/// A parser keeps the low 32 bits of an enum.
inline const std::string* name_of_value(const Declaration& field, uint64_t bits) {
  return field.enum_name(static_cast<uint64_t>(int64_t{static_cast<int32_t>(bits)}));
}

Ruling judge_packed(const Declaration& field, Bytes payload);
Ruling judge_unknown(Bytes bytes, Problem problem, size_t levels);

/// `levels` is how many more messages and groups may be opened.
[[gnu::always_inline]] inline Ruling judge(const Declaration* field, const Occurrence& given,
                                           size_t levels) {
  if (given.is_overlong) [[unlikely]]
    return {Fate::Refused};
  if (field == nullptr) return judge_unknown(given.bytes(), Problem::UnknownField, levels);
  const Type type = field->type;
  if (wire_type_of(type) != given.type) {
    if (given.type == wire::WireType::Len && is_number(type) && field->repeated)
      return judge_packed(*field, given.content());
    return judge_unknown(given.bytes(), Problem::WrongWireType, levels);
  }
  if (is_nested(type)) return levels > 0 ? Ruling{} : Ruling{Fate::Refused, Problem::TooDeep};
  if (type == Type::String) {
    if (is_utf8(given.content())) return {};
    return {field->checks_utf8 ? Fate::Refused : Fate::Kept, Problem::InvalidUtf8};
  }
  if (given.type != wire::WireType::Varint) return {};
  if (type == Type::Enum && name_of_value(*field, given.value) == nullptr)
    return {field->is_closed_enum ? Fate::Unknown : Fate::Kept, Problem::UnknownEnum};
  if (given.value <= 1 || holds(type, given.value)) return {};
  return {Fate::Kept, Problem::TooWide};
}

/// The bits of a number that its type keeps.
constexpr uint64_t narrowed(Type type, uint64_t bits) {
  const bool is_narrow =
      type == Type::Int32 || type == Type::UInt32 || type == Type::SInt32 || type == Type::Enum;
  return is_narrow ? bits & UINT32_MAX : bits;
}

/// The order of a map's keys, from their bits.
constexpr bool is_less(Type type, uint64_t a, uint64_t b) {
  return is_unsigned(type) ? a < b : signed_value(type, a) < signed_value(type, b);
}

/// Whether a singular field counts as not set, because it is zero or empty and has no presence.
inline bool is_unset(const Declaration& field, const Occurrence& given) {
  return !field.has_presence && narrowed(field.type, given.value) == 0;
}

/// The type of a message field. One that the schema lacks has no fields.
inline const MessageShape& type_in(const FieldShape& field) {
  if (field.message != nullptr) [[likely]]
    return *field.message;
  static const MessageShape kMissing;
  return kMissing;
}

}  // namespace pbdump::canonical
