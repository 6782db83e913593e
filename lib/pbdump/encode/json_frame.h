#pragma once

#include "pbdump/encode/json_reader.h"
#include "pbdump/message/frame.h"

namespace pbdump {

/// Reads the value of a document's "frame". Throws JsonError.
Frame read_json_frame(JsonReader& json);

}  // namespace pbdump
