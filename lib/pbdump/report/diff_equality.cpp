#include <functional>

#include "pbdump/report/diff_values.h"

namespace pbdump {
namespace {

uint64_t mix(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93;
  return hash ^ hash >> 32;
}

uint64_t hash_number(Type type, uint64_t bits) {
  return mix(static_cast<uint64_t>(wire_type_of(type)) << 56, bits);
}

/// For pointers that may be into different buffers.
uintptr_t distance_between(const char* from, const char* to) {
  return reinterpret_cast<uintptr_t>(to) - reinterpret_cast<uintptr_t>(from);
}

}  // namespace

bool Equality::same_bytes(Bytes before, Bytes after) {
  constexpr size_t kBlock = 1024;
  if (before.size() != after.size()) return false;
  if (before.size() <= kBlock) return before == after;
  size_t same = 0;
  const uintptr_t into = distance_between(alike_.data(), before.data());
  if (into < alike_.size() && into == distance_between(alike_after_, after.data()))
    same = alike_.size() - into;
  const size_t known = same;
  while (same < before.size() && before.substr(same, kBlock) == after.substr(same, kBlock))
    same += kBlock;
  if (same >= before.size()) return true;
  if (same > known) {
    alike_ = before.substr(0, same);
    alike_after_ = after.data();
  }
  return false;
}

bool Equality::same(const FieldValue& before, const FieldValue& after) {
  return before.bits == after.bits && wire_type_of(before.type) == wire_type_of(after.type) &&
         can_pair(before, after) && same_bytes(before.payload, after.payload);
}

uint64_t Equality::hash(const FieldValue& value) {
  // A remembered hash then counts as one step, so there is one entry to this many at most.
  constexpr size_t kWorkWorthRemembering = 1024;
  constexpr size_t kBytesInAStep = 32;
  if (is_number(value.type)) return hash_number(value.type, value.bits);
  if (!is_opened(value)) {
    work_ += value.payload.size() / kBytesInAStep;
    return std::hash<Bytes>{}(value.payload);
  }
  const bool may_be_known = value.payload.size() >= kWorkWorthRemembering;
  if (const auto known = may_be_known ? hashes_.find(value.payload.data()) : hashes_.end();
      known != hashes_.end())
    return known->second;
  const size_t work_before = work_;
  const uint64_t result = hash_fields(value.fields) + (hashes_kinds_ ? value.kind : 0);
  if (work_ - work_before >= kWorkWorthRemembering) {
    hashes_[value.payload.data()] = result;
    work_ = work_before;
  }
  return result;
}

uint64_t Equality::hash_fields(const Branch& fields) {
  // Each field number has a chain of its own, and their sum does not depend on their order.
  std::array<uint64_t, 31> chains{};
  uint64_t sum = 0;
  for (const Node& node : fields) {
    uint64_t& chain = chains[node.number() % chains.size()];
    const auto add = [&](uint64_t element) {
      chain = mix(chain + node.number(), element);
      ++work_;
    };
    const Reading reading = node.item().reading;
    if (node.integrity() != Integrity::Whole) {
      sum = hash({.payload = node.bytes()});
    } else if (reading.packed) {
      for_each_packed(wire_type_of(reading.type), node.payload(),
                      [&](uint64_t bits) { add(hash_number(reading.type, bits)); });
    } else {
      add(hash(value_of(node)));
    }
  }
  for (const uint64_t chain : chains) sum += chain;
  return sum;
}

}  // namespace pbdump
