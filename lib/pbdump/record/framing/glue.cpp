#include "pbdump/record/framing/framing.h"
#include "pbdump/record/framing/prefix_reader.h"
#include "pbdump/wire/writer.h"

/// A version, a byte for the compression and the GUID of the schema's version. Then the index of
/// the message's type, which is compressed with the message.
namespace pbdump {
namespace {

constexpr char kGlueVersion = 3;
constexpr char kGlueZlib = 5;
constexpr size_t kGlueHeaderSize = 2 + kGuidSize;

wire::Status read_glue_prefix(Bytes bytes, Frame& frame) {
  PrefixReader reader(bytes);
  reader.require(reader.byte() == kGlueVersion);
  const char compression = reader.byte();
  reader.require(compression == 0 || compression == kGlueZlib);
  frame.guid = reader.bytes(kGuidSize);
  if (compression == kGlueZlib) {
    frame.flags = Frame::kCompressed;
  } else {
    frame.indexes = {reader.varint()};
  }
  return reader.finish(frame);
}

std::string write_glue_prefix(const Frame& frame, uint64_t /*size*/) {
  const bool compressed = (frame.flags & Frame::kCompressed) != 0;
  std::string prefix{kGlueVersion, compressed ? kGlueZlib : '\0'};
  prefix += frame.guid;
  if (compressed) return prefix;
  return prefix + wire::Writer().put_varint(frame.indexes.empty() ? 0 : frame.indexes[0]).take();
}

std::string_view name_glue_byte(const Frame& /*frame*/, size_t index) {
  if (index == 0) return "version";
  if (index == 1) return "compression";
  return index < kGlueHeaderSize ? "schema GUID" : "message index, a varint";
}

std::string glue_lacks(const Frame& frame) { return frame.guid.empty() ? "a \"guid\"" : ""; }

}  // namespace

extern constexpr FramingRules kGlueRules{
    .name = "glue",
    .summary = "Records with a schema GUID of AWS Glue's registry",
    .noun = "Glue record",
    .read_prefix = read_glue_prefix,
    .weigh_prefix = [](const Frame&) { return 16; },
    .compressed_from = kGlueHeaderSize,
    .lacks = glue_lacks,
    .write_prefix = write_glue_prefix,
    .name_byte = name_glue_byte,
};

}  // namespace pbdump
