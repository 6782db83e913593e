#include "pbdump/base/hashes.h"
#include "pbdump/record/framing/framing.h"
#include "pbdump/record/framing/prefix_reader.h"

namespace pbdump {
namespace {

constexpr Bytes kKplMagic = "\xf3\x89\x9a\xc2";

wire::Status read_kpl_prefix(Bytes bytes, Frame& frame) {
  PrefixReader reader(bytes);
  reader.expect(kKplMagic);
  return reader.finish(frame);
}

}  // namespace

extern constexpr FramingRules kKplRules{
    .name = "kpl",
    .summary = "An aggregated record of the Kinesis Producer Library, with its MD5 verified",
    .noun = "KPL record",
    .layout = {.trailer_size = 16},
    .read_prefix = read_kpl_prefix,
    .weigh_prefix = [](const Frame&) { return 32; },
    .write_prefix = [](const Frame&, uint64_t) { return std::string(kKplMagic); },
    .name_byte = [](const Frame&, size_t) -> std::string_view { return "magic number"; },

    .checksum = md5,
};

}  // namespace pbdump
