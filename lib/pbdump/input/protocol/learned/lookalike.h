#pragma once

#include <memory>

#include "pbdump/input/network/protocol.h"
#include "pbdump/input/protocol/learned/learner.h"

namespace pbdump::capture {

/// While its type is 0, a header of a type and a length reads as one of the usual framings. Says
/// whether the frame that starts here has another type, and so shows what the header really is.
Lesson unmask_lookalike(Framing framing, Bytes bytes, Extent extent);

/// Reads one side, whose next byte starts a frame.
std::unique_ptr<Protocol> make_learned(Link& link, Side side, Layouts layouts);

}  // namespace pbdump::capture
