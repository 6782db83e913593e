#include "pbdump/input/network/carved_side.h"

#include <utility>

namespace pbdump::capture {

void CarvedSide::add(Bytes piece, int64_t time) {
  constexpr size_t kBatch = size_t{256} << 10;
  constexpr size_t kMostHeld = size_t{4} << 20;
  if (piece.empty()) return;
  const size_t count = arrivals_.size();
  const uint64_t previous_size =
      count < 2 ? bytes_.size() : bytes_.size() - arrivals_[count - 2].end;
  bytes_.append(piece);
  arrivals_.push_back({bytes_.size(), time});
  // A segment that is shorter than the one before it ends a write, and so mostly a message.
  if (bytes_.size() >= (piece.size() < previous_size ? kBatch : kMostHeld)) cut();
}

void CarvedSide::cut() {
  if (bytes_.empty()) return;
  const std::string bytes = bytes_.take();
  Source source(bytes);
  Sighting seen = link_.sighting(side_);
  seen.direction = Direction::Unknown;
  has_finds_ |= link_.context.series.carve(
      source, {&seen}, {std::exchange(arrivals_, {}), std::exchange(is_torn_, false)});
  link_.has_protobuf |= has_finds_;
}

void CarvedSide::tear() {
  is_torn_ = true;
  cut();
  is_torn_ = true;
}

}  // namespace pbdump::capture
