#include <algorithm>
#include <set>

#include "pbdump/report/diff_values.h"

namespace pbdump {
namespace {

/// A number or a string. A key that is absent equals the default one, as it does to a parser.
using MapKey = std::pair<uint64_t, Bytes>;

/// A parser keeps only as many bits as the key's type has.
uint64_t key_bits(const Item& key) {
  const Type type = key.declared == nullptr ? Type::UInt64 : key.declared->type;
  if (type == Type::Bool) return key.value != 0 ? 1 : 0;
  return widened(type) == type ? key.value : key.value & UINT32_MAX;
}

MapKey map_key_of(const FieldValue& entry) {
  MapKey key;
  if (!is_nested(entry.type)) return {0, entry.payload};
  for (Branch::Iterator at = entry.fields.begin(); at != Branch::end(); ++at) {
    const wire::Token& token = at.token();
    if (token.number != 1) continue;
    key = token.type == wire::WireType::Len ? MapKey{0, token.payload()}
                                            : MapKey{key_bits((*at).item()), {}};
  }
  return key;
}

struct KeyedFields {
  FieldWalk walk;

  bool done() const { return walk.done(); }
  void advance() { walk.advance(); }
  uint32_t key() const { return walk.number(); }
  Bytes bytes() const { return walk.at().bytes(); }
};

struct KeyedEntries {
  ValueStream values;

  bool done() const { return values.remaining() == 0; }
  void advance() { values.pop(); }
  MapKey key() const { return map_key_of(values.front()); }
  Bytes bytes() const { return values.front().payload; }
};

/// Walks both sides in step. Where they differ it notes both keys, and from then on passes over
/// those, which brings the sides into step again. All other keys have had equal elements.
template <class Keyed, class Key>
void note_differing(Keyed before, Keyed after, Equality& equality, std::set<Key>& keys) {
  for (;;) {
    while (!before.done() && !keys.empty() && keys.contains(before.key())) before.advance();
    while (!after.done() && !keys.empty() && keys.contains(after.key())) after.advance();
    if (before.done() && after.done()) return;
    if (!before.done() && !after.done() && equality.same_bytes(before.bytes(), after.bytes())) {
      before.advance();
      after.advance();
      continue;
    }
    if (!before.done()) keys.insert(before.key());
    if (!after.done()) keys.insert(after.key());
  }
}

/// The next number that is not ignored and is not `previous`, or 0 at the end.
uint32_t next_other_number(FieldWalk& walk, uint32_t previous, const std::set<uint32_t>& ignored) {
  while (!walk.done() && (walk.number() == previous || ignored.contains(walk.number())))
    walk.advance();
  return walk.done() ? 0 : walk.number();
}

uint32_t oneof_of(const FieldShape* field) {
  return field == nullptr || field->declared == nullptr ? Declaration::kNoSlot
                                                        : field->declared->oneof_slot;
}

}  // namespace

std::set<uint32_t> numbers_to_compare(const Parts& before, const Parts& after, Equality& equality) {
  std::set<uint32_t> numbers;
  note_differing(KeyedFields{FieldWalk(before)}, KeyedFields{FieldWalk(after)}, equality, numbers);
  // A member of a oneof that is the same on both sides may yet win on one and lose on the other.
  const MessageShape* const shape = before.like.shape();
  if (shape == nullptr) return numbers;
  std::set<uint32_t> oneofs;
  for (const uint32_t number : numbers) oneofs.insert(oneof_of(shape->find(number)));
  oneofs.erase(Declaration::kNoSlot);
  if (oneofs.empty()) return numbers;
  for (FieldWalk walk(before); !walk.done(); walk.advance()) {
    if (oneofs.contains(oneof_of(shape->find(walk.number())))) numbers.insert(walk.number());
  }
  return numbers;
}

bool is_reordered(const Parts& before, const Parts& after, const std::set<uint32_t>& ignored) {
  FieldWalk old_walk(before);
  FieldWalk new_walk(after);
  uint32_t number = 0;
  do {
    const uint32_t previous = number;
    number = next_other_number(old_walk, previous, ignored);
    if (number != next_other_number(new_walk, previous, ignored)) return true;
  } while (number != 0);
  return false;
}

std::vector<EntryPair> entries_to_compare(const ValueStream& before, const ValueStream& after,
                                          Equality& equality) {
  std::set<MapKey> keys;
  note_differing(KeyedEntries{before}, KeyedEntries{after}, equality, keys);
  const std::vector<MapKey> sorted(keys.begin(), keys.end());
  keys.clear();
  std::vector<EntryPair> pairs(sorted.size());
  const auto note_last = [&](ValueStream values, auto index, auto payload) {
    for (; values.remaining() > 0; values.pop()) {
      const MapKey key = map_key_of(values.front());
      const auto found = std::ranges::lower_bound(sorted, key);
      if (found == sorted.end() || *found != key) continue;
      EntryPair& pair = pairs[static_cast<size_t>(found - sorted.begin())];
      pair.*index = values.front().index;
      pair.*payload = values.front().payload;
    }
  };
  note_last(before, &EntryPair::before, &EntryPair::before_payload);
  note_last(after, &EntryPair::after, &EntryPair::after_payload);
  std::ranges::sort(pairs, {}, [](const EntryPair& pair) {
    return std::pair(pair.before.value_or(SIZE_MAX), pair.after);
  });
  return pairs;
}

}  // namespace pbdump
