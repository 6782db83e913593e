#pragma once

#include <bitset>
#include <optional>

#include "pbdump/edit/alphabets.h"

namespace pbdump {

/// Spells new bytes as old ones were: with the same alphabet, case, padding, escapes, separators
/// and lines. What one payload does not show, it takes from the others that it has found.
class Speller {
 public:
  struct Place {
    size_t start = 0;
    size_t end = 0;
    std::bitset<16> alphabets = {};  ///< All that give this text.
  };

  /// With `is_whole`, the bytes are all that the text spells.
  explicit Speller(bool is_whole = false) : is_whole_(is_whole) {}

  /// The first place from `from` on where the text spells the bytes.
  std::optional<Place> find(Bytes text, size_t from, Bytes bytes);
  /// The text for that place. Nothing if no cell is known for one of the symbols.
  std::optional<std::string> spell(Bytes text, const Place& place, Bytes old_bytes, Bytes bytes,
                                   bool is_in_url = false);
  /// Whether another kind of base64 fitted the text as well, and would have given another.
  bool has_guessed() const { return has_guessed_; }

 private:
  /// Which pens have been seen to write a symbol, and which could have and did not.
  struct Habits {
    std::bitset<16> used;
    std::bitset<16> refuted;
    std::bitset<16> miscased;
  };

  const Pen* pen_for(const Alphabet& alphabet, uint8_t symbol, Bytes avoided) const;

  bool is_whole_;
  std::bitset<16> possible_ = ~0ULL;
  std::array<Habits, 4> habits_;  ///< By the kind of alphabet.
  bool has_guessed_ = false;
};

/// Spells `bytes` as all of `old_text` spells `old_bytes`, with the same text before and after.
/// Nothing if no rule gives `old_text`, as for a dump with offsets.
std::optional<std::string> respell(Bytes old_text, Bytes old_bytes, Bytes bytes);

}  // namespace pbdump
