#include "pbdump/message/frame.h"

#include <algorithm>

#include "pbdump/message/crc32c.h"
#include "pbdump/wire/writer.h"
#include "pbdump/wire/zigzag.h"

namespace pbdump {

std::optional<Framing> parse_framing(std::string_view name) {
  const auto* const found = std::find(kFramingNames.begin(), kFramingNames.end(), name);
  if (found == kFramingNames.end()) return std::nullopt;
  return static_cast<Framing>(found - kFramingNames.begin());
}

void append_big_endian(std::string& bytes, uint64_t value, size_t size) {
  while (size-- > 0) bytes += static_cast<char>(value >> (8 * size));
}

std::optional<std::string> frame_prefix(const Frame& frame, uint64_t size) {
  const bool narrow =
      frame.type == Framing::Grpc || frame.type == Framing::Be32 || frame.type == Framing::Le32;
  if (frame.missing > UINT64_MAX - size) return std::nullopt;
  size += frame.missing;
  if (narrow && size > UINT32_MAX) return std::nullopt;
  std::string prefix;
  wire::Writer writer;
  switch (frame.type) {
    case Framing::None: break;
    case Framing::Grpc: prefix += static_cast<char>(frame.flags); [[fallthrough]];
    case Framing::Be32: append_big_endian(prefix, size, 4); break;
    case Framing::Le32: writer.put_fixed32(static_cast<uint32_t>(size)); break;
    case Framing::Delimited: writer.put_varint(size, frame.length_size); break;
    case Framing::Confluent:
      append_big_endian(prefix, frame.schema_id, 5);
      writer.put_varint(2 * frame.indexes.size());
      for (const uint32_t index : frame.indexes) writer.put_varint(wire::zigzag_encode64(index));
      break;
    case Framing::TfRecord:
      prefix = writer.put_fixed64(size).take();
      writer.put_fixed32(masked_crc32c(prefix));
      break;
  }
  return prefix + writer.take();
}

std::string frame_suffix(const Frame& frame, Bytes payload) {
  if (frame.type != Framing::TfRecord || frame.missing != 0) return {};
  return frame.checksum ? *frame.checksum
                        : wire::Writer().put_fixed32(masked_crc32c(payload)).take();
}

}  // namespace pbdump
