#include "pbdump/capture/framed_side.h"

#include <utility>

namespace pbdump::capture {

void FramedSide::data(Bytes bytes) {
  feed(bytes);
  is_adrift_ = !in_step();
}

void FramedSide::finish() {
  if (std::exchange(is_adrift_, false))
    link_.context.tally.skip("stream", " with last bytes in no frame that could be found");
  end();
}

void FramedSide::lost(const std::string& why) { link_.lose(sighting(), why); }

Sighting FramedSide::sighting() {
  Sighting seen = link_.sighting(side_);
  seen.direction = Direction::Unknown;
  seen.protocol = protocol_;
  return seen;
}

}  // namespace pbdump::capture
