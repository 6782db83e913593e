#include "pbdump/schema/canonical/occurrence.h"

namespace pbdump::canonical {
namespace {

using wire::WireType;

/// An item's number is not in a tag, so an extension may be declared beyond a tag's range.
bool is_item_number(uint64_t number, const MessageShape& set) {
  if (number <= wire::kMaxFieldNumber) return number != 0;
  if (number > INT32_MAX) return false;
  const FieldShape* const field = set.find(static_cast<uint32_t>(number));
  return field != nullptr && field->declared != nullptr;
}

void open_set_item(Occurrence& item, const MessageShape& set) {
  wire::Reader number(item.content());
  wire::Reader message(item.content());
  if (!number.next(kSetItemNumber, WireType::Varint)) return;
  if (!message.next(kSetItemMessage, WireType::Len)) return;
  if (!is_item_number(number.get_uint64(), set)) return;
  item.number = number.get_uint32();
  item.type = WireType::Len;
  item.data = message.token().data;
  item.value = message.token().value;
}

/// Whether four bytes in a row are continued. If not, no varint has more than 28 bits.
bool has_long_varint(Bytes payload) {
  constexpr size_t kStartsInWord = 5;
  uint64_t found = 0;
  size_t at = 0;
  for (; at + sizeof found <= payload.size(); at += kStartsInWord) {
    const auto word = wire::load_fixed<uint64_t>(payload.data() + at);
    const uint64_t pairs = word & word >> 8;
    found |= pairs & pairs >> 16;
  }
  for (; at + 4 <= payload.size(); ++at)
    found |=
        static_cast<uint8_t>(payload[at] & payload[at + 1] & payload[at + 2] & payload[at + 3]);
  return (found & wire::detail::kContinuationBits) != 0;
}

Ruling judge_packed_enums(const Declaration& field, Bytes payload) {
  bool has_known = false;
  bool has_unknown = false;
  for_each_packed(WireType::Varint, payload, [&](uint64_t bits) {
    const bool is_known = name_of_value(field, bits) != nullptr;
    has_known |= is_known;
    has_unknown |= !is_known;
  });
  if (!has_unknown) return {};
  if (!field.is_closed_enum) return {Fate::Kept, Problem::UnknownEnum};
  return {has_known ? Fate::Split : Fate::Unknown, Problem::UnknownEnum};
}

}  // namespace

bool complete_group(Occurrence& group, const char* end, const MessageShape& around) {
  if (group.type == WireType::EndGroup) return false;
  const wire::Token end_tag = wire::find_end_group(group, end);
  if (end_tag.number != group.number) return false;
  group.value = static_cast<uint64_t>(end_tag.begin - group.data);
  group.end = end_tag.end;
  if (around.is_message_set && group.number == kSetItem) open_set_item(group, around);
  return true;
}

Ruling judge_packed(const Declaration& field, Bytes payload) {
  constexpr Ruling kBadRun{Fate::Refused, Problem::BadPackedRun};
  if (payload.empty()) return {Fate::Empty};
  const WireType element = wire_type_of(field.type);
  if (element != WireType::Varint) return is_packed_run(element, payload) ? Ruling{} : kBadRun;
  if (static_cast<uint8_t>(payload.back()) >= 0x80) return kBadRun;
  const bool is_long = has_long_varint(payload);
  if (is_long && check_varint_run(payload) == VarintRun::Invalid) return kBadRun;
  if (field.type == Type::Enum) {
    if (const Ruling verdict = judge_packed_enums(field, payload); verdict.problem) return verdict;
  }
  if ((is_long || field.type == Type::Bool) && !holds_all(field.type, payload))
    return {Fate::Kept, Problem::TooWide};
  return {};
}

Ruling judge_unknown(Bytes bytes, Problem problem, size_t levels) {
  // Nothing else looks inside an unknown group.
  const wire::Fault fault = wire::scan(bytes, levels).error.fault;
  if (fault == wire::Fault::None) return {Fate::Unknown, problem};
  return {Fate::Refused, fault == wire::Fault::TooDeep ? Problem::TooDeep : problem};
}

}  // namespace pbdump::canonical
