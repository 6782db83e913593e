#pragma once

#include <unordered_map>

#include "pbdump/report/diff_values.h"

namespace pbdump {

/// Tells values apart. A comparison asks about the same bytes again at each level on its way down,
/// so the costly answers are remembered, and the time does not grow with the depth.
class Equality {
 public:
  /// The comparison recurses, so values at this depth are compared as bytes.
  static constexpr size_t kDeepest = 200;

  bool same_bytes(Bytes before, Bytes after);
  /// Whether they were written alike, but for their tags and packing.
  bool same(const FieldValue& before, const FieldValue& after);
  /// The same for equal values, in whatever order, packing and padding a message's fields are.
  uint64_t hash(const FieldValue& value);

  /// Call it if some messages have no kind, since those pair with any other.
  void hash_without_kinds() { hashes_kinds_ = false; }

 private:
  uint64_t hash_fields(const Branch& fields);

  /// The latest long stretch of the old message that was found again in the new one.
  Bytes alike_;
  const char* alike_after_ = nullptr;
  std::unordered_map<const char*, uint64_t> hashes_;
  size_t work_ = 0;
  bool hashes_kinds_ = true;
};

/// False for whole messages of different kinds.
inline bool can_pair(const FieldValue& before, const FieldValue& after) {
  return before.kind == after.kind || before.kind == 0 || after.kind == 0;
}

/// Whether a comparison goes into the value.
inline bool is_opened(const FieldValue& value) {
  return is_nested(value.type) && value.fields.depth() <= Equality::kDeepest;
}

}  // namespace pbdump
