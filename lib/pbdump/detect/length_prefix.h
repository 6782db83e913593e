#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "pbdump/record/layout.h"
#include "pbdump/wire/bytes.h"

/// The lengths that the carver looks for before a message.
namespace pbdump::scan {

struct LengthPrefix {
  Layout form;
  size_t size = 0;  ///< Of the prefix itself.
  uint64_t length = 0;

  /// The evidence that it gives by ending where a field does.
  int bits() const;
};

constexpr size_t kLongestPrefix = 12;

/// Each way to read the last bytes of `before` as a length from 1 to `most`.
class PrefixesBefore {
 public:
  PrefixesBefore(Bytes before, uint64_t most);

  /// The one with the most evidence that says `length`, or null.
  const LengthPrefix* find(uint64_t length) const;
  uint64_t longest() const { return longest_; }

 private:
  void add(const LengthPrefix& prefix, uint64_t most);

  std::array<LengthPrefix, 12> prefixes_;
  size_t count_ = 0;
  uint64_t longest_ = 0;
};

/// The prefix with which `bytes` start.
std::optional<LengthPrefix> read_prefix(Bytes bytes, const Layout& form);

}  // namespace pbdump::scan
