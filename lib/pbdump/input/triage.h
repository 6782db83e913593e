#pragma once

#include "pbdump/base/source.h"

namespace pbdump {

/// A quick look, for one of thousands of files, at whether the search for spellings, framings and
/// payloads is worth its time. It consumes the start of a long text where that shows nothing.
bool is_worth_searching(Source& input);

}  // namespace pbdump
