#include "viewer/model/choices.h"

#include <algorithm>

#include "pbdump/render/number_text.h"

namespace pbdump::viewer {
namespace {

std::vector<Reading> payload_readings(const Node& node) {
  const Bytes payload = node.payload();
  const size_t levels = node.parent().levels();
  std::vector<Reading> readings;
  if (levels > 0 && is_message(payload, levels - 1)) readings.push_back({Type::Message});
  if (is_utf8(payload)) readings.push_back({Type::String});
  readings.push_back({Type::Bytes});
  for (const Type type :
       {Type::UInt64, Type::SInt64, Type::Float, Type::Fixed32, Type::Double, Type::Fixed64}) {
    if (is_packed_run(wire_type_of(type), payload)) readings.push_back({type, true});
  }
  return readings;
}

std::vector<Reading> number_readings(const Item& item) {
  std::vector<Reading> readings;
  for (const Type type : possible_types(item.type, item.value)) {
    // Most varints read the same signed and unsigned, and a key should change something.
    if (type != Type::Int64 || item.value > INT64_MAX) readings.push_back({type});
  }
  if (item.type != wire::WireType::Varint) return readings;
  if (item.value <= INT64_MAX) readings.push_back({Type::Int64});
  if (holds(Type::Bool, item.value)) readings.push_back({Type::Bool});
  return readings;
}

}  // namespace

std::vector<Reading> readings_of(const Node& node, Reading first) {
  const Item& item = node.item();
  if (node.integrity() != Integrity::Whole || item.type == wire::WireType::StartGroup)
    return {first};
  std::vector<Reading> readings =
      item.type == wire::WireType::Len ? payload_readings(node) : number_readings(item);
  std::erase(readings, first);
  readings.insert(readings.begin(), first);
  return readings;
}

Override override_of(const Numbers& numbers, Reading reading) {
  Override result{{}, reading};
  for (const uint32_t number : numbers) result.path.push_back({.number = number});
  return result;
}

}  // namespace pbdump::viewer
