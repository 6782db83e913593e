#include <fmt/core.h>
#include <zstd.h>

#include <algorithm>
#include <array>

#include "pbdump/detect/signatures.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/compression/decoder.h"

namespace pbdump {
namespace {

class ZstdSource : public Unpacker {
 public:
  ZstdSource(Source& compressed, const Limits& limits)
      : Unpacker(compressed), limits_(limits), stream_(ZSTD_createDStream()) {
    if (stream_ == nullptr) throw std::bad_alloc();
    // A long window costs only the memory that is written to, which produce() bounds.
    ZSTD_DCtx_setParameter(stream_, ZSTD_d_windowLogMax,
                           ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
  }
  ~ZstdSource() override { ZSTD_freeDStream(stream_); }

 private:
  bool produce() override {
    const Bytes bytes = compressed_.first(filled_ ? 0 : wanted_);
    if (bytes.empty() && !filled_) {
      return !between_frames_ &&
             fail(fmt::format("the zstd data is cut off at offset {}", compressed_.position()));
    }
    ZSTD_inBuffer input{bytes.data(), bytes.size(), 0};
    ZSTD_outBuffer output{room(kChunk), kChunk, 0};
    const size_t result = ZSTD_decompressStream(stream_, &output, &input);
    commit(output.pos);
    advance(input.pos, output.pos > 0, result == 0);
    if (ZSTD_isError(result) != 0) {
      return fail(fmt::format("the zstd data is damaged after offset {}: {}",
                              compressed_.position(), ZSTD_getErrorName(result)));
    }
    const uint64_t touched = std::min(ZSTD_sizeof_DStream(stream_), position() + pending_.size());
    if (touched > std::max(limits_.max_size, kUsualWindow))
      return fail("the zstd data's window is " + limits_.over_max_size());
    // Giving it one block at a time makes what precedes damage the same however the bytes arrive.
    // Its hint includes the next block's header, which a live stream may not have yet.
    constexpr size_t kBlockHeader = 3;
    wanted_ = std::clamp(result, kBlockHeader + 1, kChunk) - kBlockHeader;
    between_frames_ = result == 0;
    filled_ = output.pos == output.size && !between_frames_;
    return true;
  }

  Limits limits_;
  ZSTD_DStream* stream_;
  size_t wanted_ = 1;
  bool between_frames_ = false;
  bool filled_ = false;
};

/// Some writers put frames of their own notes first, which may be long.
bool starts_with_notes(Source& input) {
  constexpr size_t kHeaderSize = 8;
  const Bytes first = input.first(1);
  if (first.empty() || (first[0] & 0xf0) != 0x50) return false;
  if (!input.starts_with(std::string(first) + "\x2a\x4d\x18")) return false;
  for (size_t at = 0; at < kDetectionWindow;) {
    const Bytes bytes = input.first(at + kHeaderSize);
    if (bytes.size() < at + kHeaderSize) return bytes.size() == at;
    if (!is_skippable_frame(bytes.substr(at))) return bytes.substr(at).starts_with(kZstdMagic);
    at += kHeaderSize + wire::load_fixed<uint32_t>(bytes.data() + at + 4);
  }
  return breaks_as_message(input);
}

bool has_zstd_magic(Source& input) {
  return input.starts_with(kZstdMagic) || starts_with_notes(input);
}

/// The magic number is a valid field too.
Fit glance_at_zstd(Source& input, Context& context) {
  const bool fits =
      !input.starts_with(kZstdMagic) || breaks_as_message(input) || survives_trial(input, context);
  return {fits ? kCertain : kNoFit};
}

Opened open_zstd(Source& input, Context& context) {
  return {std::make_unique<ZstdSource>(input, context.limits())};
}

class ZstdPacker : public Packer {
 public:
  /// RFC 8878: the byte after the magic number says whether there are a size and a checksum.
  ZstdPacker(Bytes head, std::optional<uint64_t> size) : state_(ZSTD_createCCtx()) {
    constexpr int kHasSize = 0xe0, kHasChecksum = 0x04;
    if (state_ == nullptr) throw std::bad_alloc();
    const int flags = head.size() > kZstdMagic.size() ? head[kZstdMagic.size()] : kHasSize;
    drops_size = (flags & kHasSize) != 0 && !size;
    ZSTD_CCtx_setParameter(state_, ZSTD_c_contentSizeFlag, (flags & kHasSize) != 0 ? 1 : 0);
    ZSTD_CCtx_setParameter(state_, ZSTD_c_checksumFlag, (flags & kHasChecksum) != 0 ? 1 : 0);
    ZSTD_CCtx_setPledgedSrcSize(state_, size.value_or(ZSTD_CONTENTSIZE_UNKNOWN));
  }
  ~ZstdPacker() override { ZSTD_freeCCtx(state_); }

  void pack(Bytes content, bool is_last, const Sink& sink) override {
    std::array<char, kPiece> piece;
    ZSTD_inBuffer input{content.data(), content.size(), 0};
    for (size_t left = 1; is_last ? left > 0 : input.pos < input.size;) {
      ZSTD_outBuffer output{piece.data(), kPiece, 0};
      left = ZSTD_compressStream2(state_, &output, &input, is_last ? ZSTD_e_end : ZSTD_e_continue);
      if (ZSTD_isError(left) != 0) throw std::bad_alloc();
      sink({piece.data(), output.pos});
    }
  }

 private:
  ZSTD_CCtx* state_;
};

}  // namespace

extern constexpr Format kZstdFormat{
    .name = "zstd",
    .kind = FormatKind::Compression,
    .summary = "Zstandard, also with a long window or skippable frames",
    .signature = has_zstd_magic,
    .glance = glance_at_zstd,
    .open = open_zstd,
    .pack = make_packer<ZstdPacker>,
};

}  // namespace pbdump
