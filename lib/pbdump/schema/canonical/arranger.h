#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "pbdump/schema/canonical/message.h"
#include "pbdump/schema/canonical/writers.h"

namespace pbdump::canonical {

/// The subject's type as the schema declares it, whatever --as says.
const MessageShape& declared_type(const Subject& subject);

/// Puts each level of a subject in canonical order, and notes what is wrong with it. For one
/// thread.
class Arranger {
 public:
  explicit Arranger(const Subject& subject);

  /// The result lasts until the next call for the same depth, and no longer than `pieces`.
  Message arrange(const MessageShape& shape, std::span<const Bytes> pieces, size_t depth);

  /// Notes what is wrong with a message that is not written, and with all that is in it.
  void check(const MessageShape& shape, Bytes bytes, size_t depth);
  /// Whether a parser would take the message. It notes nothing.
  bool accepts(const MessageShape& shape, Bytes bytes, size_t depth);

  struct Entry {
    Bytes bytes;
    const char* key_data = nullptr;
    uint64_t key_value = 0;  ///< Its bits, or its size.

    Bytes key_text() const { return {key_data, static_cast<size_t>(key_value)}; }
  };
  /// Sorts in place, and keeps the entries with one key in the order of the input.
  template <class Precedes>
  static void sort(std::vector<Entry>& entries, Precedes precedes) {
    if (std::ranges::is_sorted(entries, precedes)) return;
    std::ranges::sort(entries, [&](const Entry& a, const Entry& b) {
      return a.bytes.data() < b.bytes.data() ? !precedes(b, a) : precedes(a, b);
    });
  }
  /// The entries of a map that have no fault, in the order of the input.
  std::vector<Entry> entries_of(const Message& message, const Field& map);

  const Subject& subject() const { return subject_; }
  /// Whether the message at this depth has only the fields that were selected.
  bool is_excerpt(size_t depth) const { return depth == 0 && subject_.excerpt != nullptr; }
  size_t offset_of(const char* at) const;

  Outcome outcome;

 private:
  /// What is known of a singular field or a oneof, if its round is the current one.
  struct Slot {
    uint64_t round = 0;
    const FieldShape* member = nullptr;
    const char* since = nullptr;  ///< Where `member` last took the oneof over.
  };
  struct Survey;

  void survey(Survey& level, Bytes piece);
  void mark_set(Survey& level, const FieldShape& field, const char* at);
  void drop_replaced_members(Survey& level);
  void note_missing(const Message& message);
  void note(Problem problem, const char* at);
  void refuse(uint32_t number, const char* at, std::optional<Problem> problem);
  void stop_at(Bytes rest, size_t levels);

  const Subject& subject_;
  size_t max_depth_;
  std::vector<std::vector<Run>> runs_;  ///< For each depth.
  std::vector<Slot> slots_;
  uint64_t round_ = 0;
};

}  // namespace pbdump::canonical
