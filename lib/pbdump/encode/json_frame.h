#pragma once

#include "pbdump/base/json_reader.h"
#include "pbdump/record/frame.h"

namespace pbdump {

/// Reads the value of a document's "frame". Throws JsonError.
Frame read_json_frame(JsonReader& json);

}  // namespace pbdump
