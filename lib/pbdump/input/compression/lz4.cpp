#include <lz4frame.h>

#include <utility>

#include "pbdump/detect/signatures.h"
#include "pbdump/input/compression/decoder.h"

namespace pbdump {
namespace {

class Lz4Source : public Decoder {
 public:
  explicit Lz4Source(Source& compressed) : Decoder(compressed, "lz4") {
    if (LZ4F_isError(LZ4F_createDecompressionContext(&state_, LZ4F_VERSION)) != 0)
      throw std::bad_alloc();
  }
  ~Lz4Source() override { LZ4F_freeDecompressionContext(state_); }

 private:
  Step decode(Bytes input, std::span<char> output) override {
    Step step{input.size(), output.size()};
    const size_t result =
        LZ4F_decompress(state_, output.data(), &step.given, input.data(), &step.taken, nullptr);
    if (LZ4F_isError(result) != 0) return {.damage = LZ4F_getErrorName(result)};
    step.ends_member = result == 0;
    return step;
  }

  bool begin_member() override {
    return compressed_.starts_with(kLz4Magic) || is_skippable_frame(compressed_.first(4));
  }

  LZ4F_dctx* state_ = nullptr;
};

Opened open_lz4(Source& input, Context& /*context*/) {
  return {std::make_unique<Lz4Source>(input)};
}

class Lz4Packer : public Packer {
 public:
  Lz4Packer(Bytes head, std::optional<uint64_t> size) {
    // Kafka's reader takes no blocks that depend on one another.
    LZ4F_frameInfo_t& frame = preferences_.frameInfo;
    frame.blockMode = LZ4F_blockIndependent;
    LZ4F_dctx* reader = nullptr;
    size_t head_size = head.size();
    if (LZ4F_isError(LZ4F_createDecompressionContext(&reader, LZ4F_VERSION)) != 0)
      throw std::bad_alloc();
    if (!head.empty()) LZ4F_getFrameInfo(reader, &frame, head.data(), &head_size);
    LZ4F_freeDecompressionContext(reader);
    drops_size = frame.contentSize != 0 && !size;
    if (frame.contentSize != 0) frame.contentSize = size.value_or(0);
    room_.resize(LZ4F_HEADER_SIZE_MAX + LZ4F_compressBound(kPiece, &preferences_));
    if (LZ4F_isError(LZ4F_createCompressionContext(&state_, LZ4F_VERSION)) != 0)
      throw std::bad_alloc();
  }
  ~Lz4Packer() override { LZ4F_freeCompressionContext(state_); }

  void pack(Bytes content, bool is_last, const Sink& sink) override {
    const auto pass_on = [&](size_t size) {
      if (LZ4F_isError(size) != 0) throw std::bad_alloc();
      sink({room_.data(), size});
    };
    if (!std::exchange(has_begun_, true))
      pass_on(LZ4F_compressBegin(state_, room_.data(), room_.size(), &preferences_));
    for (Bytes piece; !(piece = content.substr(0, kPiece)).empty();
         content.remove_prefix(piece.size()))
      pass_on(LZ4F_compressUpdate(state_, room_.data(), room_.size(), piece.data(), piece.size(),
                                  nullptr));
    if (is_last) pass_on(LZ4F_compressEnd(state_, room_.data(), room_.size(), nullptr));
  }

 private:
  LZ4F_preferences_t preferences_{};
  LZ4F_cctx* state_ = nullptr;
  std::string room_;
  bool has_begun_ = false;
};

}  // namespace

extern constexpr Format kLz4Format{
    .name = "lz4",
    .kind = FormatKind::Compression,
    .summary = "LZ4 frames, as lz4 and Kafka write them",
    .signature = starts_with_magic<kLz4Magic>,
    .open = open_lz4,
    .pack = make_packer<Lz4Packer>,
};

}  // namespace pbdump
