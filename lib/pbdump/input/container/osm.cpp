/// OpenStreetMap PBF: blocks, each a 4-byte size, a BlobHeader and a Blob (OSM-binary's
/// fileformat.proto).

#include <fmt/core.h>
#include <lz4.h>
#include <lzma.h>

#include <algorithm>

#include "pbdump/detect/message_check.h"
#include "pbdump/input/compression/decoder.h"
#include "pbdump/input/container/blocks.h"
#include "pbdump/input/container/contents.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

constexpr size_t kOsmPrefixSize = 4;
/// The format's own bound.
constexpr uint64_t kLargestBlobHeader = uint64_t{64} << 10;
/// Twice the format's bound, for writers that overshoot it.
constexpr uint64_t kLargestBlob = uint64_t{64} << 20;

enum BlobHeaderField : uint8_t { kBlobType = 1, kBlobSize = 3 };
enum BlobField : uint8_t {
  kRawBlob = 1,
  kUnpackedSize = 2,
  kZlibBlob = 3,
  kLzmaBlob = 4,
  kBzip2Blob = 5,
  kLz4Blob = 6,
  kZstdBlob = 7,
};

/// A bare LZ4 block, with no frame.
class Lz4Blob : public Source {
 public:
  Lz4Blob(Bytes packed, size_t size) {
    const int made = LZ4_decompress_safe(packed.data(), room(size + 1),
                                         static_cast<int>(packed.size()), static_cast<int>(size));
    commit(static_cast<size_t>(std::max(made, 0)));
    if (made < 0) fail("the lz4 data is damaged");
  }
};

/// The format does not say whether LZMA has xz's header or the older one, so both are taken.
class LzmaBlob : public Source {
 public:
  LzmaBlob(Bytes packed, size_t size) {
    lzma_stream stream{};
    stream.next_in = reinterpret_cast<const uint8_t*>(packed.data());
    stream.avail_in = packed.size();
    stream.next_out = reinterpret_cast<uint8_t*>(room(size + 1));
    stream.avail_out = size + 1;
    lzma_ret result = lzma_auto_decoder(&stream, kUsualWindow, 0);
    while (result == LZMA_OK) result = lzma_code(&stream, LZMA_FINISH);
    commit(stream.total_out);
    lzma_end(&stream);
    if (result != LZMA_STREAM_END) fail("the lzma data is damaged");
  }
};

class OsmReader {
 public:
  OsmReader(Source& input, Context& context)
      : input_(input), context_(context), contents_(context, "an OSM PBF file", "block") {}

  void run() {
    while (!input_.peek(1).empty()) {
      if (!read_block()) return;
    }
  }

 private:
  /// Returns whether the next block can be found.
  bool read_block() {
    offset_ = input_.position();
    ++blocks_;
    const auto prefix = take_block(input_, kOsmPrefixSize, "the size of a block", context_);
    if (!prefix) return false;
    const uint64_t header_size = load_big_endian(*prefix, 0, kOsmPrefixSize);
    if (header_size > kLargestBlobHeader)
      return fail(fmt::format("is damaged: its header claims {} bytes", header_size));
    const auto header = take_block(input_, header_size, "the header of a block", context_);
    if (!header) return false;

    wire::Reader type_field(*header);
    wire::Reader size_field(*header);
    if (!is_message(*header) || !type_field.next(kBlobType, wire::WireType::Len) ||
        !size_field.next(kBlobSize, wire::WireType::Varint))
      return fail("has a damaged header");
    const std::string type(type_field.get_bytes());
    const uint64_t size = size_field.get_uint64();
    if (size > kLargestBlob) return fail(fmt::format("is damaged: it claims {} bytes", size));
    const auto blob = peek_block(input_, size, "the data of a block", context_);
    if (!blob) return false;
    if (type == "OSMHeader" || type == "OSMData") {
      read_blob(*blob, type);
    } else {
      contents_.skip(" of an unknown type", type);
    }
    input_.consume(size);
    return true;
  }

  void read_blob(Bytes blob, std::string_view type) {
    std::optional<uint64_t> size;
    wire::Token data;
    wire::Reader fields(blob);
    while (fields.next()) {
      if (fields.number() == kUnpackedSize && fields.type() == wire::WireType::Varint)
        size = fields.get_uint64();
      if (fields.number() <= kZstdBlob && fields.type() == wire::WireType::Len)
        data = fields.token();
    }
    const std::string place = fmt::format("block {} ({})", blocks_, type);
    const Origin origin{.place = place, .series = type};
    if (!fields.rest().empty() || data.number == 0 || data.number == kUnpackedSize) {
      fail("is damaged: it has no data of a known kind");
    } else if (data.number == kRawBlob) {
      contents_.show(data.payload(), origin);
    } else if (data.number == kBzip2Blob) {
      fail("is in bzip2, which the format gave up in 2010");
    } else if (!size || *size > kLargestBlob) {
      fail("is damaged: it has no credible unpacked size");
    } else if (*size > context_.limits().max_size) {
      fail("is " + refuse_size(*size, context_.limits()));
    } else {
      show_unpacked(data, *size, origin);
    }
  }

  void show_unpacked(const wire::Token& data, size_t size, const Origin& origin) {
    const Limits& limits = context_.limits();
    Source packed(data.payload());
    std::unique_ptr<Source> content;
    switch (data.number) {
      case kLz4Blob: content = std::make_unique<Lz4Blob>(data.payload(), size); break;
      case kLzmaBlob: content = std::make_unique<LzmaBlob>(data.payload(), size); break;
      case kZstdBlob: content = decompressing(packed, *find_compression("zstd"), limits); break;
      default: content = decompressing(packed, *find_compression("zlib"), limits);
    }
    const std::string damage = unpack_block(*content, size, limits);
    if (damage.empty()) {
      contents_.show(content->peek(0), origin);
    } else {
      fail(damage);
    }
  }

  bool fail(std::string_view how) {
    contents_.fail(fmt::format("block {} at offset {} {}", blocks_, offset_, how));
    return false;
  }

  Source& input_;
  Context& context_;
  Contents contents_;
  uint64_t blocks_ = 0;
  uint64_t offset_ = 0;
};

Fit glance_at_osm(Source& input, Context& /*context*/) {
  constexpr uint64_t kSmallestHeader = 11;
  if (!input.starts_with({"\0\0", 2})) return {};
  const Bytes prefix = input.first(kOsmPrefixSize);
  if (load_big_endian(prefix, 0, prefix.size()) < kSmallestHeader) return {};
  // A piece that was split off a file starts with data.
  const bool fits = has_at(input, kOsmPrefixSize, "\n\tOSMHeader") ||
                    has_at(input, kOsmPrefixSize, "\n\aOSMData");
  return {fits ? kCertain : kNoFit};
}

void read_osm(Source& input, Context& context) { OsmReader(input, context).run(); }

}  // namespace

extern constexpr Format kOsmFormat{
    .name = "osm",
    .kind = FormatKind::Container,
    .summary = "OpenStreetMap PBF: each block, decompressed",
    .glance = glance_at_osm,
    .read = read_osm,
};

}  // namespace pbdump
