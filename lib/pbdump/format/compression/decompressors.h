#pragma once

#include <memory>

#include "pbdump/format/source.h"
#include "pbdump/message/limits.h"
#include "pbdump/message/magic.h"

namespace pbdump {

/// One source for each library. Each reads on through members that follow one another.

std::unique_ptr<Source> inflating(Source& compressed, bool gzip);
std::unique_ptr<Source> unzstding(Source& compressed);
std::unique_ptr<Source> unsnapping(Source& compressed, const Limits& limits);

}  // namespace pbdump
