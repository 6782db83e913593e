#include <fmt/core.h>
#include <snappy-c.h>

#include <algorithm>
#include <utility>

#include "pbdump/base/hashes.h"
#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/compression/decoder.h"
#include "pbdump/input/context.h"
#include "pbdump/input/decompress.h"
#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

enum SnappyForm : uint8_t { kBareBlock, kFramedBlocks, kXerialBlocks };

/// A bare block, or blocks in either of the two framings.
class SnappySource : public Unpacker {
 public:
  SnappySource(Source& compressed, const Limits& limits)
      : Unpacker(compressed),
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
    return add_block(block) && pass(block.size());
  }

  bool read_chunk() {
    constexpr uint8_t kCompressed = 0, kStored = 1, kFirstSkippable = 0x80;
    if (compressed_.peek(4).size() < 4) return broken("is cut off");
    const auto header = wire::load_fixed<uint32_t>(compressed_.peek(4).data());
    const auto type = static_cast<uint8_t>(header);
    const size_t size = 4 + (header >> 8);
    const Bytes chunk = compressed_.first(size);
    if (chunk.size() < size) return broken("is cut off");
    if (type >= kFirstSkippable) {
      if (packaging_ != nullptr && chunk != kSnappyMagic) packaging_->after += chunk;
      return pass(size);
    }
    if (type > kStored || size < 8) return broken("has an unknown chunk");
    const size_t before = pending_.size();
    if (type != kCompressed) {
      append(chunk.substr(8));
    } else if (!add_block(chunk.substr(8))) {
      return false;
    }
    const bool intact =
        masked_crc32c(pending_.substr(before)) == wire::load_fixed<uint32_t>(chunk.data() + 4);
    return intact ? pass(size) : broken("has a wrong checksum");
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
    return (header || add_block(block.substr(4))) && pass(size);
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

  bool pass(size_t size) {
    advance(size, true, false);
    return true;
  }

  bool broken(std::string_view how) {
    return fail(fmt::format("the snappy data {} at offset {}", how, compressed_.position()));
  }

  Limits limits_;
  bool framed_;
  bool xerial_;
};

SnappyForm snappy_form_of(Source& input) {
  if (input.starts_with(kSnappyMagic)) return kFramedBlocks;
  return input.starts_with(kXerialMagic) ? kXerialBlocks : kBareBlock;
}

/// Spares a damaged stream from being held whole: a block is its size and then a literal.
bool could_start_snappy_block(Bytes head) {
  const char* at = head.data();
  const char* const end = at + head.size();
  uint32_t size = 0;
  return wire::read_varint32(at, end, size) == wire::Status::Ok && at != end && (*at & 3) == 0 &&
         size >= head.size() / 2;
}

/// A block has no header, but its size and its copies must all agree.
Fit probe_snappy_block(Source& input, Context& context) {
  constexpr size_t kShortest = 4;
  constexpr size_t kBeyondChance = 64;
  const Limits& limits = context.limits();
  const Bytes window = input.first(kDetectionWindow);
  if (window.size() < kShortest || !could_start_snappy_block(window)) return {};
  const bool broken = breaks_as_message(input);
  if (!broken && window.size() == kDetectionWindow) return {};
  const Bytes bytes = input.peek(limits.max_size + 1);
  if (bytes.size() > limits.max_size ||
      snappy_validate_compressed_buffer(bytes.data(), bytes.size()) != SNAPPY_OK)
    return {};
  if (broken && bytes.size() >= kBeyondChance) return {kCertain};
  const Decompressed content = decompress(bytes, &context.format(), limits);
  const bool holds_messages =
      is_message(content.bytes) ||
      context.weigh(content.bytes, {.kinds = {FormatKind::Framing}}).bits != kNoFit;
  if (!holds_messages && bytes.size() < kBeyondChance) return {};
  if (broken) return {kCertain};
  const int inner = bits_before_fault(content.bytes);
  if (inner < std::max(bits_before_fault(bytes), 0) + kClearEvidence) return {0};
  return {.bits = inner,
          .rival = fmt::format("a message as it is ({} none)", name_of(Setting::Compression))};
}

Opened open_snappy(Source& input, Context& context) {
  return {std::make_unique<SnappySource>(input, context.limits())};
}

std::string snappy_block_of(Bytes content) {
  size_t size = snappy_max_compressed_length(content.size());
  std::string block(size, '\0');
  snappy_compress(content.data(), content.size(), block.data(), &size);
  block.resize(size);
  return block;
}

class SnappyPacker : public Packer {
 public:
  SnappyPacker(Bytes head, std::optional<uint64_t> /*size*/)
      : is_framed_(head.starts_with(kSnappyMagic)),
        is_bare_(!is_framed_ && !head.starts_with(kXerialMagic)) {
    constexpr size_t kXerialHeaderSize = 16;
    if (!is_bare_) header_ = head.substr(0, is_framed_ ? kSnappyMagic.size() : kXerialHeaderSize);
  }

  void pack(Bytes content, bool is_last, const Sink& sink) override {
    // What snappy-java writes, and half of what the framed format allows.
    constexpr size_t kBlockSize = size_t{32} << 10;
    if (is_bare_) {
      if (!is_last || !held_.empty()) content = held_ += content;
      if (is_last) sink(snappy_block_of(content));
      return;
    }
    sink(std::exchange(header_, {}));
    for (Bytes piece; !(piece = content.substr(0, kBlockSize)).empty();
         content.remove_prefix(piece.size())) {
      const std::string block = snappy_block_of(piece);
      std::string prefix;
      if (is_framed_) {
        prefix = wire::Writer()
                     .put_fixed32(static_cast<uint32_t>((4 + block.size()) << 8))
                     .put_fixed32(masked_crc32c(piece))
                     .take();
      } else {
        append_big_endian(prefix, block.size(), 4);
      }
      sink(prefix + block);
    }
  }

 private:
  bool is_framed_;
  bool is_bare_;
  std::string header_;
  std::string held_;  ///< A bare block starts with the size of all its content.
};

}  // namespace

extern constexpr Format kSnappyFormat{
    .name = "snappy",
    .kind = FormatKind::Compression,
    .summary = "A bare block, the framed format, or snappy-java's blocks",
    .signature = [](Source& input) { return snappy_form_of(input) != kBareBlock; },
    .probe = probe_snappy_block,
    .open = open_snappy,
    .pack = make_packer<SnappyPacker>,
};

}  // namespace pbdump
