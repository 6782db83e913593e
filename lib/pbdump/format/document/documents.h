#pragma once

#include "pbdump/format/format.h"

namespace pbdump {

// Saved HTTP is read as a capture's calls are, so these three are in capture/saved/.
extern const Format kHarFormat;
extern const Format kSavedHttpFormat;
extern const Format kCurlFormat;

extern const Format kTextFormat;

}  // namespace pbdump
