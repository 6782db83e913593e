#pragma once

#include "pbdump/format/compression/compression.h"
#include "pbdump/format/source.h"
#include "pbdump/message/record.h"

namespace pbdump {

struct FrameOptions {
  Framing framing = Framing::Grpc;
  /// Of single messages. Nothing means that it is detected.
  std::optional<Compression> compression;
  Limits limits;
};

/// Gives the receiver each frame as it arrives. Returns how many there were.
size_t read_frames(Source& source, const FrameOptions& options, Receiver& receiver);

/// "2 gRPC frames"
std::string describe_frames(Framing framing, size_t count);

}  // namespace pbdump
