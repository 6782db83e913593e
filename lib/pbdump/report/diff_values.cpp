#include "pbdump/report/diff_values.h"

#include <algorithm>
#include <functional>

namespace pbdump {
namespace {

using wire::WireType;

uint64_t mix(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93;
  return hash ^ hash >> 32;
}

/// Calls `visit` with each whole field, and its payload. Returns the bytes after them.
template <class Visit>
Bytes for_each_item(Bytes message, const MessageShape* shape, size_t levels, Visit visit) {
  const char* const end = message.data() + wire::scan(message, levels + 1).whole;
  for (const char* at = message.data(); at != end;) {
    Item item;
    if (wire::read_token(at, end, item) != wire::Fault::None) break;
    item.shape = shape == nullptr ? nullptr : shape->find(item.number);
    item.declared = item.shape == nullptr ? nullptr : item.shape->declared;
    Bytes payload = item.payload();
    at = item.end;
    if (item.type == WireType::StartGroup) {
      const wire::Token end_tag = wire::find_end_group(item, end);
      payload = {item.end, end_tag.begin};
      at = end_tag.end;
      item.reading = {levels > 0 ? Type::Group : Type::Bytes};
    } else if (item.declared == nullptr || !interpret_declared(item, levels)) {
      item.type == WireType::Len ? interpret_payload(item, levels) : interpret_number(item);
    }
    visit(item, payload);
  }
  return {end, message.data() + message.size()};
}

/// The size of the whole field that the bytes start with, or 0.
size_t first_field_size(Bytes bytes) {
  const char* const end = bytes.data() + bytes.size();
  wire::Token token;
  if (wire::read_token(bytes.data(), end, token) != wire::Fault::None) return 0;
  return static_cast<size_t>(
      (token.type == WireType::StartGroup ? wire::find_end_group(token, end).end : token.end) -
      bytes.data());
}

/// The sizes of the whole fields that two valid messages start with, and end with.
std::pair<size_t, size_t> shared_ends(Bytes left, Bytes right) {
  size_t start = 0;
  for (size_t size = 0;
       (size = first_field_size(left)) > 0 && right.starts_with(left.substr(0, size));
       start += size) {
    left.remove_prefix(size);
    right.remove_prefix(size);
  }
  const auto same = static_cast<size_t>(
      std::mismatch(left.rbegin(), left.rend(), right.rbegin(), right.rend()).first -
      left.rbegin());
  while (left.size() != right.size() || left.size() > same) {
    Bytes& longer = left.size() > right.size() ? left : right;
    longer.remove_prefix(first_field_size(longer));
  }
  return {start, left.size()};
}

size_t padding_of(const Item& item) {
  const size_t needed =
      wire::varint_size(uint64_t{item.number} << 3) +
      (item.type == WireType::Varint || item.type == WireType::Len ? wire::varint_size(item.value)
                                                                   : 0);
  return static_cast<size_t>((item.type == WireType::Varint ? item.end : item.data) - item.begin) -
         needed;
}

}  // namespace

MessageValues read_values(Bytes message, const MessageShape* shape, size_t levels) {
  MessageValues result;
  result.rest = for_each_item(message, shape, levels, [&](const Item& item, Bytes payload) {
    if (result.order.empty() || result.order.back() != item.number)
      result.order.push_back(item.number);
    FieldValues& field = result.fields[item.number];
    const Type type = item.reading.type;
    field.shape = item.shape;
    field.padding += padding_of(item);
    if (item.type == WireType::Len) field.payloads.push_back(payload);
    if (item.reading.packed) {
      ++field.packed_runs;
      for_each_packed(wire_type_of(type), payload, [&](uint64_t bits) {
        field.values.push_back({{}, bits, type});
      });
    } else if (is_number(type)) {
      field.values.push_back({{}, item.value, type});
      field.has_bare_numbers = true;
      field.bare_type = type;
    } else {
      field.values.push_back({payload, 0, type});
    }
  });
  return result;
}

std::array<MessageValues, 2> read_differing(Bytes old_message, Bytes new_message,
                                            const MessageShape* shape, size_t levels) {
  const bool valid = is_message(old_message, levels + 1) && is_message(new_message, levels + 1);
  const auto [start, end] =
      valid ? shared_ends(old_message, new_message) : std::pair<size_t, size_t>();
  std::array<MessageValues, 2> sides{
      read_values(old_message.substr(start, old_message.size() - start - end), shape, levels),
      read_values(new_message.substr(start, new_message.size() - start - end), shape, levels)};
  for (const auto& [number, field] : sides[0].fields) sides[1].fields[number];
  for (const auto& [number, field] : sides[1].fields) sides[0].fields[number];
  for (const auto count : {&FieldValues::earlier, &FieldValues::later}) {
    const Bytes shared = count == &FieldValues::earlier
                             ? old_message.substr(0, start)
                             : old_message.substr(old_message.size() - end);
    for_each_item(shared, shape, levels, [&](const Item& item, Bytes payload) {
      const auto found = sides[0].fields.find(item.number);
      if (found == sides[0].fields.end()) return;
      size_t& values = found->second.*count;
      item.reading.packed
          ? for_each_packed(wire_type_of(item.reading.type), payload, [&](uint64_t) { ++values; })
          : void(++values);
    });
  }
  return sides;
}

void unpack_as(FieldValues& field, Type type) {
  const WireType wire_type = wire_type_of(type);
  const auto is_run = [&](Bytes payload) { return is_packed_run(wire_type, payload); };
  if (field.has_bare_numbers || field.payloads.empty() ||
      !std::all_of(field.payloads.begin(), field.payloads.end(), is_run))
    return;
  field.values.clear();
  field.packed_runs = field.payloads.size();
  for (const Bytes payload : field.payloads) {
    for_each_packed(wire_type, payload, [&](uint64_t bits) {
      field.values.push_back({{}, bits, holds(type, bits) ? type : widened(type)});
    });
  }
}

uint64_t hash_of(const FieldValue& value, const MessageShape* shape, size_t levels) {
  if (is_number(value.type))
    return mix(static_cast<uint64_t>(wire_type_of(value.type)) << 56, value.bits);
  if (value.type < Type::Message || levels == 0) return std::hash<Bytes>{}(value.payload);
  // Each field number has a chain of its own, and their sum does not depend on their order.
  std::array<uint64_t, 31> chains{};
  const Bytes rest =
      for_each_item(value.payload, shape, levels - 1, [&](const Item& item, Bytes payload) {
        uint64_t& chain = chains[item.number % chains.size()];
        const auto add = [&](const FieldValue& element) {
          chain = mix(
              chain + item.number,
              hash_of(element, item.shape == nullptr ? nullptr : item.shape->message, levels - 1));
        };
        const Type type = item.reading.type;
        item.reading.packed ? for_each_packed(wire_type_of(type), payload,
                                              [&](uint64_t bits) {
                                                add({{}, bits, type});
                                              })
                            : add({payload, item.value, type});
      });
  uint64_t sum = std::hash<Bytes>{}(rest);
  for (const uint64_t chain : chains) sum += chain;
  return sum;
}

}  // namespace pbdump
