#include "pbdump/base/hashes.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

std::string tfrecord_checksum(Bytes bytes) {
  return wire::Writer().put_fixed32(masked_crc32c(bytes)).take();
}

FrameHeader read_tfrecord_header(Bytes bytes) {
  constexpr size_t kSize = 12;
  if (bytes.size() < kSize) return {wire::Status::NeedMore};
  if (masked_crc32c(bytes.substr(0, 8)) != wire::load_fixed<uint32_t>(bytes.data() + 8))
    return {wire::Status::Invalid};
  return {wire::Status::Ok, kSize, wire::load_fixed<uint64_t>(bytes.data())};
}

std::string write_tfrecord_prefix(const Frame& /*frame*/, uint64_t size) {
  const std::string length = wire::Writer().put_fixed64(size).take();
  return length + tfrecord_checksum(length);
}

std::string_view name_tfrecord_byte(const Frame& /*frame*/, size_t index) {
  return index < 8 ? "length, little-endian" : "checksum of the length";
}

}  // namespace

extern constexpr FramingRules kTfRecordRules{
    .name = "tfrecord",
    .summary = "TensorFlow's records and event files, with their checksums verified",
    .noun = "TFRecord record",
    .layout = {.length = Layout::Length::Little,
               .length_size = 8,
               .header_size = 12,
               .trailer_size = 4},
    .header_bits = 64,
    .read_header = read_tfrecord_header,
    .write_prefix = write_tfrecord_prefix,
    .name_byte = name_tfrecord_byte,

    .checksum = tfrecord_checksum,
};

}  // namespace pbdump
