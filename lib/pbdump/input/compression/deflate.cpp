#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <climits>

#include "pbdump/detect/signatures.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/compression/decoder.h"
#include "pbdump/input/decompress.h"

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
    while (wrapping_ == kAsGzip && compressed_.starts_with({"\0", 1})) compressed_.consume(1);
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

template <int Wrapping>
std::string write_deflated(Bytes content, const Layer& /*layer*/) {
  constexpr int kDefaultMemoryLevel = 8;
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, Wrapping, kDefaultMemoryLevel,
                   Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  std::string bytes(deflateBound(&stream, content.size()), '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(content.data());
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
  // zlib counts in 32 bits, so a long input takes several turns.
  for (int result = Z_OK; result == Z_OK;) {
    const size_t left = content.size() - stream.total_in;
    stream.avail_in = static_cast<uInt>(std::min<size_t>(left, UINT_MAX));
    stream.avail_out =
        static_cast<uInt>(std::min<size_t>(bytes.size() - stream.total_out, UINT_MAX));
    result = deflate(&stream, left == stream.avail_in ? Z_FINISH : Z_NO_FLUSH);
  }
  bytes.resize(stream.total_out);
  deflateEnd(&stream);
  return bytes;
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
    .write = write_deflated<kAsGzip>,
};

extern constexpr Format kZlibFormat{
    .name = "zlib",
    .kind = FormatKind::Compression,
    .summary = "Deflate with zlib's header and checksum",
    .signature = has_zlib_header,
    .glance = glance_at_zlib,
    .open = open_deflated<kAsZlib>,
    .write = write_deflated<kAsZlib>,
};

extern constexpr Format kDeflateFormat{
    .name = "deflate",
    .kind = FormatKind::Compression,
    .summary = "Raw deflate, with no header",
    .probe = probe_by_content,
    .open = open_deflated<kAsRaw>,
    .write = write_deflated<kAsRaw>,
};

}  // namespace pbdump
