#include "pbdump/format/frame_header.h"

#include "pbdump/message/crc32c.h"

namespace pbdump {

using wire::Status;

FrameHeader read_frame_header(Framing framing, Bytes bytes) {
  FrameHeader header;
  if (framing == Framing::Delimited) {
    const char* at = bytes.data();
    header.status = wire::read_varint(at, at + bytes.size(), header.payload_size);
    header.size = static_cast<size_t>(at - bytes.data());
    return header;
  }
  if (framing == Framing::Grpc && !bytes.empty()) {
    header.flags = static_cast<uint8_t>(bytes[0]);
    const int kind = header.flags & ~Frame::kCompressed;
    if (kind != 0 && kind != Frame::kConnectEnd && kind != Frame::kWebTrailers)
      return {Status::Invalid};
  }
  header.size = framing == Framing::Grpc ? 5 : framing == Framing::TfRecord ? 12 : 4;
  if (bytes.size() < header.size) return {Status::NeedMore};
  if (framing == Framing::TfRecord) {
    if (masked_crc32c(bytes.substr(0, 8)) != wire::load_fixed<uint32_t>(bytes.data() + 8))
      return {Status::Invalid};
    header.payload_size = wire::load_fixed<uint64_t>(bytes.data());
    header.suffix_size = 4;
  } else if (framing == Framing::Le32) {
    header.payload_size = wire::load_fixed<uint32_t>(bytes.data());
  } else {
    header.payload_size = load_big_endian(bytes, header.size - 4, 4);
  }
  return header;
}

FrameHeader await_frame_header(Source& source, Framing framing, size_t offset) {
  for (size_t wanted = 1;;) {
    const Bytes bytes = source.peek(offset + wanted).substr(offset);
    const FrameHeader header = read_frame_header(framing, bytes);
    if (header.status != Status::NeedMore || bytes.size() < wanted) return header;
    wanted = bytes.size() + 1;
  }
}

std::optional<Frame> read_confluent_prefix(Bytes bytes) {
  constexpr uint32_t kMostIndexes = 64;
  if (bytes.size() < 6 || bytes[0] != 0) return std::nullopt;
  Frame frame{Framing::Confluent};
  frame.schema_id = static_cast<uint32_t>(load_big_endian(bytes, 1, 4));
  const char* at = bytes.data() + 5;
  // The count and the indexes are zigzag varints, and none is negative.
  const auto read_count = [&](uint32_t& count) {
    const char* const begin = at;
    if (wire::read_varint32(at, bytes.data() + bytes.size(), count) != Status::Ok) return false;
    const bool valid =
        count % 2 == 0 && wire::varint_size(count) == static_cast<size_t>(at - begin);
    count /= 2;
    return valid;
  };
  uint32_t count = 0;
  if (!read_count(count) || count > kMostIndexes) return std::nullopt;
  frame.indexes.resize(count);
  for (uint32_t& index : frame.indexes) {
    if (!read_count(index)) return std::nullopt;
  }
  frame.prefix = {bytes.data(), at};
  return frame;
}

}  // namespace pbdump
