#pragma once

#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "pbdump/shape/tree.h"

/// A message as the values of each field number. They are read as they are needed, never stored.
namespace pbdump {

/// One value of a field, whether it was packed or had a tag of its own.
struct FieldValue {
  Bytes payload;  ///< Of a string, bytes, a message or a group.
  uint64_t bits = 0;
  Type type = Type::Bytes;
  size_t index = 0;    ///< Among the values of its field.
  uint32_t kind = 0;   ///< Of a whole message; see MessageType.
  Branch fields = {};  ///< Of a message or a group.
};

/// A message, which may have been sent in several parts that a parser would merge.
struct Parts {
  explicit Parts(const Branch& whole) : like(whole), spans{whole.bytes()} {}
  Parts(const Branch& first, std::vector<Bytes> all) : like(first), spans(std::move(all)) {}

  Branch like;  ///< How to read each span.
  std::vector<Bytes> spans;
};

/// Steps over the whole fields in some spans of a message. The spans must outlast it.
class FieldWalk {
 public:
  FieldWalk(const Branch& like, std::span<const Bytes> spans);
  explicit FieldWalk(const Parts& parts) : FieldWalk(parts.like, parts.spans) {}

  bool done() const { return spans_.empty(); }
  void advance();
  const Branch::Iterator& at() const { return at_; }
  uint32_t number() const { return at_.token().number; }

 private:
  void settle();

  Branch like_;
  std::span<const Bytes> spans_;
  Branch::Iterator at_;
};

/// Where one field number occurs in one message, and how it was written.
struct FieldSummary {
  uint32_t number = 0;
  const FieldShape* shape = nullptr;
  std::vector<Bytes> spans;  ///< They hold all its occurrences, and perhaps other fields.
  size_t values = 0;
  size_t occurrences = 0;
  size_t packed_runs = 0;
  size_t padding = 0;        ///< Bytes in varints that are longer than they need be.
  size_t last_place = 0;     ///< Of its latest occurrence, among all the message's fields.
  size_t overridden = 0;     ///< How many leading values a later member of its oneof has cleared.
  bool scattered = false;    ///< Other fields come between its occurrences.
  bool misfits = false;      ///< An occurrence has another wire type than one declared value has.
  std::optional<Type> bare;  ///< The type of its numbers that are not packed.
  std::optional<Type> packed_as;  ///< Overrules what was guessed for its payloads.

  const Declaration* declared() const { return shape == nullptr ? nullptr : shape->declared; }
  /// Empty without a schema.
  std::string_view name() const;
  /// Its name, or else its number.
  std::string label() const;
};

struct MessageSummary {
  std::map<uint32_t, FieldSummary> fields;
  std::vector<Bytes> rests;  ///< Each from a broken field to the end of its part.
};

/// Of the given field numbers, or of all.
MessageSummary summarize(const Parts& message, const std::set<uint32_t>* numbers = nullptr);

/// Reads a field's payloads as packed runs of `type`, if they all are, whatever was guessed.
void unpack_as(FieldSummary& field, const Branch& like, Type type);

/// The values of one field, in order. A copy goes on by itself. The summary must outlast it.
class ValueStream {
 public:
  ValueStream(const Branch& like, const FieldSummary& field);

  size_t remaining() const { return field_->values - value_.index; }
  /// These need a value to remain.
  const FieldValue& front() const { return value_; }
  void pop();

  /// Moves both streams on while they are in packed runs with the same bytes, by `most` values at
  /// most, and returns how many. It is a short cut, which may stop early.
  size_t skip_same_run(ValueStream& other, size_t most);

 private:
  void load();
  void take_packed();

  const FieldSummary* field_;
  FieldWalk walk_;
  Bytes run_;  ///< What follows the value in its packed run.
  Type run_type_ = Type::UInt64;
  FieldValue value_;
};

/// A whole field that is not packed.
FieldValue value_of(const Node& node);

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

// Narrows a comparison to the field numbers and map keys that it has to look at.

/// Every field number whose occurrences differ, and a few more.
std::set<uint32_t> numbers_to_compare(const Parts& before, const Parts& after, Equality& equality);

/// Whether the fields come in another order, leaving out the `ignored` numbers and not counting
/// how often a number comes in a row.
bool is_reordered(const Parts& before, const Parts& after, const std::set<uint32_t>& ignored);

/// The entries of one key that count, which are the last on each side.
struct EntryPair {
  std::optional<size_t> before;
  std::optional<size_t> after;
  Bytes before_payload;
  Bytes after_payload;
};

/// For every key whose entries differ, and a few more: in the old order, and then the new keys.
std::vector<EntryPair> entries_to_compare(const ValueStream& before, const ValueStream& after,
                                          Equality& equality);

}  // namespace pbdump
