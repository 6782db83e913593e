#include <fmt/core.h>
#include <zstd.h>

#include <algorithm>

#include "pbdump/format/compression/decompressors.h"

namespace pbdump {
namespace {

class ZstdSource : public Source {
 public:
  explicit ZstdSource(Source& compressed) : compressed_(compressed), stream_(ZSTD_createDStream()) {
    if (stream_ == nullptr) throw std::bad_alloc();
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
    compressed_.consume(input.pos);
    if (ZSTD_isError(result) != 0) {
      return fail(fmt::format("the zstd data is damaged after offset {}: {}",
                              compressed_.position(), ZSTD_getErrorName(result)));
    }
    // Giving it one block at a time makes what precedes damage the same however the bytes arrive.
    // Its hint includes the next block's header, which a live stream may not have yet.
    constexpr size_t kBlockHeader = 3;
    wanted_ = std::clamp(result, kBlockHeader + 1, kChunk) - kBlockHeader;
    between_frames_ = result == 0;
    filled_ = output.pos == output.size && !between_frames_;
    return true;
  }

  Source& compressed_;
  ZSTD_DStream* stream_;
  size_t wanted_ = 1;
  bool between_frames_ = false;
  bool filled_ = false;
};

}  // namespace

std::unique_ptr<Source> unzstding(Source& compressed) {
  return std::make_unique<ZstdSource>(compressed);
}

}  // namespace pbdump
