#pragma once

#include <cstdint>
#include <optional>

#include "pbdump/base/source.h"
#include "pbdump/detect/length_prefix.h"

/// Where a message that starts at an offset would end, and how likely it is to be one.
namespace pbdump::scan {

/// A gigabyte has 2^30 offsets, and real data is more regular than noise.
constexpr int kConvincingBits = 32;

/// Offsets count from the source's position. Nothing here consumes, and the search consumes each
/// find, so that no byte belongs to two.
struct Candidate {
  size_t start = 0;
  size_t end = 0;
  int64_t bits = 0;
  /// The fields before this are too weak to vouch for the start, which may be chance.
  size_t doubt_end = 0;
  /// A long payload among those fields that is neither text nor a message.
  size_t leap_start = 0;
  size_t leap_end = 0;
  /// It starts well, and ends where another message starts with the same field.
  bool has_successor = false;
  std::optional<Layout> form;  ///< Of the length before it.
};

/// How far a candidate is followed.
struct Reach {
  size_t max_size = 0;
  /// Whether there is time to read far on the chance that a length ends there.
  bool may_wander = true;
  /// How many are read inside each field.
  int tokens_per_field = 0;
};

/// Null unless it is convincing. `steps` grows by the number of tokens read.
std::optional<Candidate> measure(Source& source, size_t start, const Reach& reach, uint64_t& steps);

/// The message after a length of this form at `at`, if it is fit to go on with a run of them.
std::optional<Candidate> next_in_run(Source& source, size_t at, const Layout& form, size_t max_size,
                                     uint64_t& steps);

}  // namespace pbdump::scan
