#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/detect/signatures.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/compression/decoder.h"
#include "pbdump/input/decompress.h"
#include "pbdump/wire/writer.h"

/// Deflate in each of its three wrappings, which zlib tells apart by its "window bits".
namespace pbdump {
namespace {

constexpr int kAsGzip = MAX_WBITS + 16;
constexpr int kAsZlib = MAX_WBITS;
constexpr int kAsRaw = -MAX_WBITS;

class Inflater : public Decoder {
 public:
  Inflater(Source& compressed, std::string_view name, int wrapping)
      : Decoder(compressed, name), wrapping_(wrapping) {
    if (inflateInit2(&stream_, wrapping) != Z_OK) throw std::bad_alloc();
  }
  ~Inflater() override { inflateEnd(&stream_); }

  void stop_after_member() { stops_after_member_ = true; }

 private:
  Step decode(Bytes input, std::span<char> output) override {
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = reinterpret_cast<Bytef*>(output.data());
    stream_.avail_out = static_cast<uInt>(output.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    Step step{input.size() - stream_.avail_in, output.size() - stream_.avail_out,
              result == Z_STREAM_END};
    if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR)
      step.damage = stream_.msg == nullptr ? "it needs a dictionary" : stream_.msg;
    return step;
  }

  bool begin_member() override {
    if (wrapping_ == kAsRaw) return false;
    // gzip(1) too accepts zeros after the last member, as tapes and tar leave them.
    while (wrapping_ == kAsGzip && compressed_.starts_with({"\0", 1})) advance(1, false, true);
    return compressed_.starts_with(wrapping_ == kAsGzip ? kGzipMagic : "\x78") &&
           inflateReset(&stream_) == Z_OK;
  }

  int wrapping_;
  z_stream stream_{};
};

template <int Wrapping>
Opened open_deflated(Source& input, Context& context) {
  return {std::make_unique<Inflater>(input, context.format().name, Wrapping)};
}

class Deflater : public Packer {
 public:
  /// With a gzip header, it writes that and the trailer itself, around raw deflate.
  Deflater(int wrapping, int level, Bytes gzip_header = {})
      : header_(gzip_header), is_gzip_(!gzip_header.empty()) {
    constexpr int kDefaultMemoryLevel = 8;
    if (deflateInit2(&stream_, level, Z_DEFLATED, wrapping, kDefaultMemoryLevel,
                     Z_DEFAULT_STRATEGY) != Z_OK)
      throw std::bad_alloc();
  }
  ~Deflater() override { deflateEnd(&stream_); }

  void pack(Bytes content, bool is_last, const Sink& sink) override {
    sink(std::exchange(header_, {}));
    std::array<char, kPiece> piece;
    for (int result = Z_OK; !content.empty() || (is_last && result != Z_STREAM_END);) {
      const Bytes offered = content.substr(0, kPiece);
      stream_.next_in = reinterpret_cast<const Bytef*>(offered.data());
      stream_.avail_in = static_cast<uInt>(offered.size());
      stream_.next_out = reinterpret_cast<Bytef*>(piece.data());
      stream_.avail_out = kPiece;
      result =
          deflate(&stream_, is_last && offered.size() == content.size() ? Z_FINISH : Z_NO_FLUSH);
      const size_t taken = offered.size() - stream_.avail_in;
      if (is_gzip_ && taken > 0)
        crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(offered.data()), taken);
      content.remove_prefix(taken);
      sink({piece.data(), kPiece - stream_.avail_out});
    }
    if (is_last && is_gzip_)
      sink(wire::Writer()
               .put_fixed32(static_cast<uint32_t>(crc_))
               .put_fixed32(static_cast<uint32_t>(stream_.total_in))
               .take());
  }

 private:
  z_stream stream_{};
  std::string header_;
  bool is_gzip_;
  uLong crc_ = 0;
};

/// RFC 1952. The header has been read, so all its parts are there.
std::unique_ptr<Packer> pack_gzip(Bytes head, std::optional<uint64_t> /*size*/) {
  constexpr Bytes kPlainHeader{"\x1f\x8b\x08\0\0\0\0\0\0\3", 10};
  constexpr int kHasCrc = 2, kHasExtra = 4, kHasName = 8, kHasComment = 16;
  constexpr size_t kFlagsAt = 3, kEffortAt = 8;
  if (head.empty()) head = kPlainHeader;
  const char flags = head[kFlagsAt];
  size_t size = kPlainHeader.size();
  if ((flags & kHasExtra) != 0) {
    // BGZF and dictzip keep the sizes of their blocks there.
    const Bytes kind = head.substr(size + 2, 2);
    if (kind == "BC" || kind == "RA") return nullptr;
    size += 2 + load_little_endian(head, size, 2);
  }
  for (const int text : {kHasName, kHasComment}) {
    if ((flags & text) != 0) size = head.find('\0', size) + 1;
  }
  size += (flags & kHasCrc) != 0 ? 2 : 0;
  const int level = head[kEffortAt] == 2   ? Z_BEST_COMPRESSION
                    : head[kEffortAt] == 4 ? Z_BEST_SPEED
                                           : Z_DEFAULT_COMPRESSION;
  return std::make_unique<Deflater>(kAsRaw, level, head.substr(0, size));
}

/// RFC 1950: the header has the size of the window, and one of four levels.
std::unique_ptr<Packer> pack_zlib(Bytes head, std::optional<uint64_t> /*size*/) {
  constexpr std::array kLevels{Z_BEST_SPEED, 5, Z_DEFAULT_COMPRESSION, Z_BEST_COMPRESSION};
  if (head.empty()) head = "\x78\x9c";
  return std::make_unique<Deflater>(8 + (static_cast<uint8_t>(head[0]) >> 4),
                                    kLevels[static_cast<uint8_t>(head[1]) >> 6]);
}

std::unique_ptr<Packer> pack_raw(Bytes /*head*/, std::optional<uint64_t> /*size*/) {
  return std::make_unique<Deflater>(kAsRaw, Z_DEFAULT_COMPRESSION);
}

bool has_zlib_header(Source& source) {
  const Bytes method = source.first(1);
  if (method.empty() || (method[0] & 0x8f) != 0x08) return false;
  const Bytes header = source.first(2);
  constexpr int kNeedsDictionary = 0x20;
  return header.size() == 2 && load_big_endian(header, 0, 2) % 31 == 0 &&
         (header[1] & kNeedsDictionary) == 0;
}

Fit glance_at_zlib(Source& input, Context& context) {
  const bool usual = input.starts_with("\x78\x9c") || input.starts_with("\x78\xda");
  const bool fits = (usual && breaks_as_message(input)) || survives_trial(input, context);
  return {fits ? kCertain : kNoFit};
}

}  // namespace

std::unique_ptr<Source> inflating_member(Source& compressed) {
  const bool is_gzip = compressed.starts_with(kGzipMagic);
  auto inflater = is_gzip ? std::make_unique<Inflater>(compressed, "gzip", kAsGzip)
                          : std::make_unique<Inflater>(compressed, "zlib", kAsZlib);
  inflater->stop_after_member();
  return inflater;
}

extern constexpr Format kGzipFormat{
    .name = "gzip",
    .kind = FormatKind::Compression,
    .summary = "One gzip member or several",
    .signature = starts_with_magic<kGzipMagic>,
    .open = open_deflated<kAsGzip>,
    .pack = pack_gzip,
};

extern constexpr Format kZlibFormat{
    .name = "zlib",
    .kind = FormatKind::Compression,
    .summary = "Deflate with zlib's header and checksum",
    .signature = has_zlib_header,
    .glance = glance_at_zlib,
    .open = open_deflated<kAsZlib>,
    .pack = pack_zlib,
};

extern constexpr Format kDeflateFormat{
    .name = "deflate",
    .kind = FormatKind::Compression,
    .summary = "Raw deflate, with no header",
    .probe = probe_by_content,
    .open = open_deflated<kAsRaw>,
    .pack = pack_raw,
};

}  // namespace pbdump
