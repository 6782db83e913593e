#pragma once

#include "pbdump/text/output.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

/// What `protoc --decode_raw` prints. Where protoc would refuse the message, this prints the fields
/// before the fault and returns it.
wire::Error write_protoc_raw(Output& out, Bytes message, size_t max_depth);

}  // namespace pbdump
