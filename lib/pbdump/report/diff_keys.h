#pragma once

#include "pbdump/report/diff_equality.h"

/// Narrows a comparison to the field numbers and map keys that it has to look at.
namespace pbdump {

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
