#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "pbdump/wire/bytes.h"

// The ways in which text spells bytes, as tables.
namespace pbdump {

/// One way to write some of an alphabet's symbols: in capitals, with a percent sign, as they are.
struct Pen {
  std::array<std::string, 256> cells;  ///< Empty for a symbol that it does not have.
  /// Those that only some languages take, or only between some quotes, and that are not written
  /// anew.
  Bytes risky = {};
  bool is_optional = false;  ///< A text that has not used it may not allow it.
};

/// Text is a row of cells: one for each byte, or for each character of its base64.
struct Alphabet {
  enum class Kind : uint8_t { Digits, Decimal, Base64, Escapes };

  Kind kind;
  std::vector<Pen> pens;  ///< From the most usual.
  bool is_for_urls = false;
  bool is_padded = false;

  std::string symbols_of(Bytes bytes) const;
  /// The size of what starts the text and may stand between two cells, or 0. With `is_lenient`,
  /// that includes the casts and suffixes of source code.
  size_t filler_size(Bytes text, bool is_lenient) const;
};

/// Where a text fits several, the first is the most usual.
std::span<const Alphabet> alphabets();

}  // namespace pbdump
