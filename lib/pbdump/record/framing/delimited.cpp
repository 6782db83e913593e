#include "pbdump/record/framing/framing.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

FrameHeader read_delimited_header(Bytes bytes) {
  FrameHeader header;
  const char* at = bytes.data();
  header.status = wire::read_varint(at, at + bytes.size(), header.payload_size);
  header.size = static_cast<size_t>(at - bytes.data());
  return header;
}

std::string write_delimited_prefix(const Frame& frame, uint64_t size) {
  return wire::Writer().put_varint(size, frame.length_size).take();
}

}  // namespace

extern constexpr FramingRules kDelimitedRules{
    .name = "delimited",
    .summary = "A varint length before each message, as writeDelimitedTo puts it",
    .noun = "length-delimited message",
    .read_header = read_delimited_header,
    .write_prefix = write_delimited_prefix,
    .name_byte = [](const Frame&, size_t) -> std::string_view { return "length, a varint"; },
};

}  // namespace pbdump
