#pragma once

#include <cstdint>
#include <vector>

#include "pbdump/shape/tree.h"
#include "viewer/model/patience.h"

namespace pbdump::viewer {

/// Sparse checkpoints among the fields of one message, which can only be read forwards. It reads no
/// further than it has been asked about. Positions count from the start of the branch.
class FieldIndex {
 public:
  FieldIndex(const Branch& branch, Patience& patience) : branch_(branch), patience_(patience) {}

  /// Where the field starts that holds this byte.
  size_t start_of(size_t position);
  /// How many fields with this number come before the position.
  size_t count_before(size_t position, uint32_t number);
  /// Whether no other field has the number. A long message is not read to find out.
  bool is_known_to_be_single(uint32_t number);

 private:
  struct Field {
    size_t start;
    uint32_t number;
  };
  struct Tally {
    uint32_t number;
    uint32_t count;
  };
  struct Stretch {
    size_t start;
    std::vector<Tally> tallies;
  };

  /// Puts the stretch that holds the position into `fields_`, and returns its index.
  size_t load(size_t position);
  /// Returns where the stretch ends.
  size_t read_stretch(size_t start);
  void extend();

  Branch branch_;
  Patience& patience_;
  std::vector<Stretch> stretches_;
  size_t reached_ = 0;
  std::vector<Field> fields_;
};

}  // namespace pbdump::viewer
