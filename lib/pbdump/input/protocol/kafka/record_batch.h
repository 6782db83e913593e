#pragma once

#include "pbdump/input/network/protocol.h"

namespace pbdump::capture {

/// Offers the value of each record of one partition, under the sighting's topic.
void read_record_batches(Link& link, const Sighting& seen, Bytes batches);

}  // namespace pbdump::capture
