#pragma once

#include <optional>

#include "pbdump/format/source.h"
#include "pbdump/message/frame.h"
#include "pbdump/wire/varint.h"

namespace pbdump {

/// What the bytes before a framed message say.
struct FrameHeader {
  wire::Status status = wire::Status::Ok;
  size_t size = 0;
  uint64_t payload_size = 0;
  size_t suffix_size = 0;
  uint8_t flags = 0;
};

/// For the framings that have a length: all but None and Confluent.
FrameHeader read_frame_header(Framing framing, Bytes bytes);

/// The header at `offset`, waiting only for its own bytes. NeedMore means that the input ends in
/// it.
FrameHeader await_frame_header(Source& source, Framing framing, size_t offset);

/// Confluent's prefix, if `bytes` start with one.
std::optional<Frame> read_confluent_prefix(Bytes bytes);

}  // namespace pbdump
