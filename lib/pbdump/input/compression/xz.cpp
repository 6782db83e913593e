#include <lzma.h>

#include <algorithm>
#include <array>

#include "pbdump/detect/signatures.h"
#include "pbdump/input/compression/decoder.h"

namespace pbdump {
namespace {

class XzSource : public Decoder {
 public:
  XzSource(Source& compressed, const Limits& limits)
      : Decoder(compressed, "xz"), most_memory_(std::max(limits.max_size, kUsualWindow)) {
    start();
  }
  ~XzSource() override { lzma_end(&stream_); }

 private:
  void start() {
    if (lzma_stream_decoder(&stream_, most_memory_, 0) != LZMA_OK) throw std::bad_alloc();
  }

  Step decode(Bytes input, std::span<char> output) override {
    stream_.next_in = reinterpret_cast<const uint8_t*>(input.data());
    stream_.avail_in = input.size();
    stream_.next_out = reinterpret_cast<uint8_t*>(output.data());
    stream_.avail_out = output.size();
    const lzma_ret result = lzma_code(&stream_, LZMA_RUN);
    return {input.size() - stream_.avail_in, output.size() - stream_.avail_out,
            result == LZMA_STREAM_END, damage_of(result)};
  }

  static std::string_view damage_of(lzma_ret result) {
    switch (result) {
      case LZMA_OK:
      case LZMA_STREAM_END:
      case LZMA_BUF_ERROR: return {};
      case LZMA_MEM_ERROR:
      case LZMA_MEMLIMIT_ERROR: return "its dictionary is larger than the limit of size";
      case LZMA_FORMAT_ERROR: return "it has no xz header";
      case LZMA_OPTIONS_ERROR: return "it uses an unknown filter or option";
      default: return "its content or its checksum is wrong";
    }
  }

  bool begin_member() override {
    while (compressed_.starts_with({"\0", 1})) advance(1, false, true);
    if (!compressed_.starts_with(kXzMagic)) return false;
    start();
    return true;
  }

  size_t most_memory_;
  lzma_stream stream_{};
};

Opened open_xz(Source& input, Context& context) {
  return {std::make_unique<XzSource>(input, context.limits())};
}

class XzPacker : public Packer {
 public:
  XzPacker(Bytes head, std::optional<uint64_t> /*size*/) {
    // The default preset takes 94 MB, however small the input; this one takes 9.
    constexpr uint32_t kPreset = 1;
    constexpr size_t kCheckAt = 7;
    const auto check =
        head.size() > kCheckAt ? static_cast<lzma_check>(head[kCheckAt] & 0xf) : LZMA_CHECK_CRC64;
    if (lzma_easy_encoder(&stream_, kPreset,
                          lzma_check_is_supported(check) != 0 ? check : LZMA_CHECK_CRC64) !=
        LZMA_OK)
      throw std::bad_alloc();
  }
  ~XzPacker() override { lzma_end(&stream_); }

  void pack(Bytes content, bool is_last, const Sink& sink) override {
    std::array<char, kPiece> piece;
    stream_.next_in = reinterpret_cast<const uint8_t*>(content.data());
    stream_.avail_in = content.size();
    for (lzma_ret result = LZMA_OK; is_last ? result != LZMA_STREAM_END : stream_.avail_in > 0;) {
      stream_.next_out = reinterpret_cast<uint8_t*>(piece.data());
      stream_.avail_out = kPiece;
      result = lzma_code(&stream_, is_last ? LZMA_FINISH : LZMA_RUN);
      if (result != LZMA_OK && result != LZMA_STREAM_END) throw std::bad_alloc();
      sink({piece.data(), kPiece - stream_.avail_out});
    }
  }

 private:
  lzma_stream stream_{};
};

}  // namespace

extern constexpr Format kXzFormat{
    .name = "xz",
    .kind = FormatKind::Compression,
    .summary = "One xz stream or several",
    .signature = starts_with_magic<kXzMagic>,
    .open = open_xz,
    .pack = make_packer<XzPacker>,
};

}  // namespace pbdump
