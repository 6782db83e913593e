#include <lz4frame.h>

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

std::string write_lz4(Bytes content, const Layer& /*layer*/) {
  // Kafka's reader takes no blocks that depend on one another.
  LZ4F_preferences_t preferences{};
  preferences.frameInfo.blockMode = LZ4F_blockIndependent;
  std::string bytes(LZ4F_compressFrameBound(content.size(), &preferences), '\0');
  const size_t size =
      LZ4F_compressFrame(bytes.data(), bytes.size(), content.data(), content.size(), &preferences);
  if (LZ4F_isError(size) != 0) throw std::bad_alloc();
  bytes.resize(size);
  return bytes;
}

}  // namespace

extern constexpr Format kLz4Format{
    .name = "lz4",
    .kind = FormatKind::Compression,
    .summary = "LZ4 frames, as lz4 and Kafka write them",
    .signature = starts_with_magic<kLz4Magic>,
    .open = open_lz4,
    .write = write_lz4,
};

}  // namespace pbdump
