#pragma once

#include <string>
#include <vector>

#include "pbdump/shape/shape.h"

namespace pbdump {

/// Which of a schema's types some messages are.
class TypeRanking {
 public:
  struct Fit {
    const MessageShape* type;
    int score = 0;
    int fields = 0;
    int misfits = 0;
    int distinct = 0;  ///< The fields that fit well, but for repetitions.
  };

  TypeRanking(Shapes& shapes, const std::vector<std::string>& candidates);

  /// The work for each type is bounded.
  void add(Bytes message);
  /// Null unless one type fits well, and better than every other.
  const MessageShape* winner() const;
  /// The winner, if it fits too well for chance. For types that may all be unrelated to the input.
  const MessageShape* sure_winner() const;
  const Fit& best() const { return fits_.front(); }
  /// The best few, as in "a.B (4 of 4 fields fit), a.C (3 of 4 fields fit)".
  std::string describe() const;

 private:
  void screen(Bytes message, int budget);

  std::vector<Fit> fits_;  ///< From the best.
};

}  // namespace pbdump
