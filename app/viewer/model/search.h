#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "viewer/model/document.h"
#include "viewer/model/query.h"

namespace pbdump::viewer {

enum class Way : uint8_t { Forward, Backward };

/// What a search stops at.
struct Target {
  /// Whether to stop at the entry itself.
  std::function<bool(size_t entry)> is_entry;
  /// Whether its rows are worth a look.
  std::function<bool(size_t entry)> may_hold;
  /// The offset to select, if it is to stop at the row.
  std::function<std::optional<size_t>(size_t entry, Outline& outline, const Row& row)> in_row;
};

/// Fields with the text in their name or value, and events with it.
Target fields_with(const Query& query, const Document& document);
/// Entries with the text in their line of the list.
Target entries_with(const Query& query, const Document& document);
/// Broken bytes, fields that defy their schema, and events that are trouble.
Target faults(const Document& document);

struct Hit {
  size_t entry = 0;
  Place place;  ///< Empty for the entry itself.
  size_t offset = 0;
  bool has_wrapped = false;
};

/// Goes from the row after `from` through all entries and round to it again, folded or not.
std::optional<Hit> search(Document& document, size_t entry, Outline& outline,
                          const std::optional<Row>& from, const Target& target, Way way,
                          Patience& patience);

}  // namespace pbdump::viewer
