#include "pbdump/schema/canonical/message.h"

#include <algorithm>

namespace pbdump::canonical {

Field Message::field(uint32_t number) const {
  const auto first = std::ranges::lower_bound(runs, number, {}, &Run::order);
  const auto last = std::ranges::upper_bound(runs, number, {}, &Run::order);
  return {shape->find(number), {first, last}};
}

bool Occurrences::search() {
  const Run& run = runs_.front();
  const Fate wanted = run.field == nullptr ? Fate::Unknown : Fate::Kept;
  for (; piece_ < message_.pieces.size(); ++piece_) {
    const Bytes piece = message_.pieces[piece_];
    const char* const end = std::min(piece.data() + piece.size(), run.end);
    const char* at = std::max({piece.data(), run.begin, at_ == nullptr ? run.begin : at_});
    for (Occurrence given; at < end && read_occurrence(at, end, *message_.shape, given);
         at = given.end) {
      if (run.field != nullptr && given.number != run.order) continue;
      const FieldShape* const field = message_.shape->find(given.number);
      const Fate fate =
          judge(field == nullptr ? nullptr : field->declared, given, message_.levels).fate;
      if (fate != wanted && fate != Fate::Split) continue;
      at_ = given.begin;
      end_ = given.end;
      return true;
    }
  }
  return false;
}

}  // namespace pbdump::canonical
