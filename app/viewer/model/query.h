#pragma once

#include <optional>
#include <string>

#include "viewer/model/row.h"

namespace pbdump::viewer {

/// What the user looks for. Text with no capital matches either case.
class Query {
 public:
  Query(std::string text, Patience& patience);

  const std::string& text() const { return text_; }
  bool is_in(std::string_view text) const { return find(text) != std::string_view::npos; }
  /// Looks in all of a value, and not only in what is shown. Bytes match as text or as hex.
  /// Returns the offset of the match in the row's buffer.
  std::optional<size_t> find_in_value(const Row& row) const;

 private:
  size_t find(std::string_view text) const;
  bool is_number_with_it(const Item& item, uint64_t bits) const;

  std::string text_;
  std::string bytes_;  ///< If the text is hex.
  bool ignores_case_;
  bool may_be_number_;
  Patience* patience_;
};

/// All of a value as plain text: a string as it is, and bytes or a message in hex.
std::string value_text(const Node& node);

}  // namespace pbdump::viewer
