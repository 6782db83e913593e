#include <fmt/core.h>
#include <snappy-c.h>

#include "pbdump/format/compression/decompressors.h"
#include "pbdump/message/crc32c.h"
#include "pbdump/message/frame.h"

namespace pbdump {
namespace {

/// A bare block, or blocks in either of the two framings.
class SnappySource : public Source {
 public:
  SnappySource(Source& compressed, const Limits& limits)
      : compressed_(compressed),
        limits_(limits),
        framed_(compressed.starts_with(kSnappyMagic)),
        xerial_(compressed.starts_with(kXerialMagic)) {}

 private:
  bool produce() override {
    if (compressed_.peek(1).empty()) return false;
    if (framed_) return read_chunk();
    if (xerial_) return read_xerial_block();
    const Bytes block = compressed_.peek(limits_.max_size + 1);
    if (block.size() > limits_.max_size)
      return fail("the snappy block is " + limits_.over_max_size());
    return add_block(block) && advance(block.size());
  }

  bool read_chunk() {
    constexpr uint8_t kCompressed = 0, kStored = 1, kFirstSkippable = 0x80;
    if (compressed_.peek(4).size() < 4) return broken("is cut off");
    const auto header = wire::load_fixed<uint32_t>(compressed_.peek(4).data());
    const auto type = static_cast<uint8_t>(header);
    const size_t size = 4 + (header >> 8);
    const Bytes chunk = compressed_.first(size);
    if (chunk.size() < size) return broken("is cut off");
    if (type >= kFirstSkippable) return advance(size);
    if (type > kStored || size < 8) return broken("has an unknown chunk");
    const size_t before = pending_.size();
    if (type != kCompressed) {
      append(chunk.substr(8));
    } else if (!add_block(chunk.substr(8))) {
      return false;
    }
    const bool intact =
        masked_crc32c(pending_.substr(before)) == wire::load_fixed<uint32_t>(chunk.data() + 4);
    return intact ? advance(size) : broken("has a wrong checksum");
  }

  bool read_xerial_block() {
    constexpr size_t kHeaderSize = 16;
    const bool header = compressed_.starts_with(kXerialMagic);
    if (compressed_.peek(4).size() < 4) return broken("is cut off");
    const size_t size = header ? kHeaderSize : 4 + load_big_endian(compressed_.peek(4), 0, 4);
    if (!header && size > limits_.max_size)
      return fail("a snappy block is " + limits_.over_max_size());
    const Bytes block = compressed_.first(size);
    if (block.size() < size) return broken("is cut off");
    return (header || add_block(block.substr(4))) && advance(size);
  }

  bool add_block(Bytes block) {
    size_t size = 0;
    const bool sized = snappy_uncompressed_length(block.data(), block.size(), &size) == SNAPPY_OK;
    if (sized && size > limits_.max_size)
      return fail("the snappy block expands to " + limits_.over_max_size());
    // Checking first keeps a false size from being allocated.
    if (!sized || snappy_validate_compressed_buffer(block.data(), block.size()) != SNAPPY_OK ||
        snappy_uncompress(block.data(), block.size(), room(size + 1), &size) != SNAPPY_OK) {
      return broken("has a damaged block");
    }
    commit(size);
    return true;
  }

  bool advance(size_t size) {
    compressed_.consume(size);
    return true;
  }

  bool broken(std::string_view how) {
    return fail(fmt::format("the snappy data {} at offset {}", how, compressed_.position()));
  }

  Source& compressed_;
  Limits limits_;
  bool framed_;
  bool xerial_;
};

}  // namespace

std::unique_ptr<Source> unsnapping(Source& compressed, const Limits& limits) {
  return std::make_unique<SnappySource>(compressed, limits);
}

}  // namespace pbdump
