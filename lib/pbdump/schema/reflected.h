#pragma once

#include "pbdump/message/limits.h"
#include "pbdump/schema/schema.h"
#include "pbdump/text/output.h"

namespace pbdump {

/// The forms that go through libprotobuf's own message: last value wins, in field order.

struct Reflection {
  const Schema& schema;
  std::string_view type;
  Limits limits;
  Warn warn;
};

/// What `protoc --decode` prints. Both writers write the fields that they can, and return a fault.
std::string write_protoc_text(Output& out, Bytes message, const Reflection& reflection);

/// One line of ProtoJSON, or several with `pretty`. It warns of what ProtoJSON cannot carry.
std::string write_protojson(Output& out, Bytes message, const Reflection& reflection, bool pretty);

/// The message for one ProtoJSON document, or nothing if it is in one of pbdump's own forms.
/// Throws JsonError.
std::optional<std::string> read_protojson(std::string_view document, const Reflection& reflection);

/// Parses the fields that libprotobuf accepts, and returns what is wrong with the others, if
/// anything.
std::string parse_valid_fields(google::protobuf::Message& message, Bytes bytes,
                               const Limits& limits);

/// With map entries in order of their keys.
std::string serialize(const google::protobuf::Message& message);

}  // namespace pbdump
