#pragma once

#include "pbdump/base/output.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

/// What `protoc --decode_raw` prints. Where protoc would refuse the message, this prints the fields
/// before the fault and returns it.
wire::Error write_protoc_raw(Output& out, Bytes message, size_t max_depth);

/// What `protoc --decode` prints for whole fields that the message at `depth` does not declare.
void write_protoc_unknown(Output& out, Bytes fields, size_t depth);

}  // namespace pbdump
