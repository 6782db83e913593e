#include "pbdump/input/protocol/framed_side.h"

namespace pbdump::capture {

void FramedSide::finish() {
  count_unread();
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
