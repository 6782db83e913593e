#pragma once

#include <map>
#include <vector>

#include "pbdump/shape/cursor.h"

namespace pbdump {

/// One value of a field, whether it was packed or had a tag of its own.
struct FieldValue {
  Bytes payload;  ///< Of a string, bytes, a message or a group.
  uint64_t bits = 0;
  Type type = Type::Bytes;
};

/// The values of one field number in one message, and how they were written.
struct FieldValues {
  std::vector<FieldValue> values;
  std::vector<Bytes> payloads;  ///< Of the length-delimited occurrences.
  const FieldShape* shape = nullptr;
  /// How many more values lie before these and after them, in what both messages have the same.
  size_t earlier = 0, later = 0;
  size_t packed_runs = 0;
  size_t padding = 0;  ///< Bytes in varints that are longer than they need be.
  bool has_bare_numbers = false;
  Type bare_type = Type::UInt64;
};

/// One level of a message, by field number.
struct MessageValues {
  std::map<uint32_t, FieldValues> fields;
  std::vector<uint32_t> order;  ///< The numbers as they came, without immediate repeats.
  Bytes rest;                   ///< From a broken field on.
};

/// `levels` is how many more may be opened.
MessageValues read_values(Bytes message, const MessageShape* shape, size_t levels);

/// Two messages without the fields that both start and end with, which spares memory for those.
/// Both results have the same field numbers.
std::array<MessageValues, 2> read_differing(Bytes old_message, Bytes new_message,
                                            const MessageShape* shape, size_t levels);

/// Reads a field's payloads as packed runs of `type`, if they all are, whatever was guessed.
void unpack_as(FieldValues& field, Type type);

/// The same for equal values, in whatever order, packing and padding a message's fields are.
uint64_t hash_of(const FieldValue& value, const MessageShape* shape, size_t levels);

}  // namespace pbdump
