#pragma once

#include <cstdint>

#include "pbdump/record/framing/framing.h"

/// The lines of NATS's client protocol.
namespace pbdump::capture::nats {

enum class Verb : uint8_t {
  Greeting,  ///< INFO or CONNECT.
  Message,   ///< PUB, HPUB, MSG or HMSG.
  Error,
  Routing,  ///< Only servers say these to each other.
  Other,
};

struct Operation {
  /// The header is the line. The payload counts headers and the line end after the message.
  FrameHeader frame;
  Verb verb = Verb::Other;
  bool is_from_server = false;
  Bytes arguments = {};
  Bytes subject = {};
  Bytes reply_to = {};
  size_t headers_size = 0;
};

Operation read_operation(Bytes bytes);

/// From a block that starts with "NATS/1.0". `name` is in lower case.
Bytes header_value(Bytes headers, std::string_view name);
/// What follows the version on the first line: "503", "404 No Messages".
Bytes status_of(Bytes headers);

}  // namespace pbdump::capture::nats
