#include <brotli/decode.h>
#include <brotli/encode.h>

#include "pbdump/input/compression/decoder.h"

namespace pbdump {
namespace {

class BrotliSource : public Decoder {
 public:
  explicit BrotliSource(Source& compressed)
      : Decoder(compressed, "brotli"),
        state_(BrotliDecoderCreateInstance(nullptr, nullptr, nullptr)) {
    if (state_ == nullptr) throw std::bad_alloc();
  }
  ~BrotliSource() override { BrotliDecoderDestroyInstance(state_); }

 private:
  Step decode(Bytes input, std::span<char> output) override {
    const auto* from = reinterpret_cast<const uint8_t*>(input.data());
    auto* to = reinterpret_cast<uint8_t*>(output.data());
    size_t unread = input.size();
    size_t space = output.size();
    const BrotliDecoderResult result =
        BrotliDecoderDecompressStream(state_, &unread, &from, &space, &to, nullptr);
    Step step{input.size() - unread, output.size() - space,
              result == BROTLI_DECODER_RESULT_SUCCESS};
    if (result == BROTLI_DECODER_RESULT_ERROR) step.damage = "it breaks the rules of the format";
    return step;
  }

  BrotliDecoderState* state_;
};

Opened open_brotli(Source& input, Context& /*context*/) {
  return {std::make_unique<BrotliSource>(input)};
}

class BrotliPacker : public Packer {
 public:
  BrotliPacker(Bytes /*head*/, std::optional<uint64_t> /*size*/)
      : state_(BrotliEncoderCreateInstance(nullptr, nullptr, nullptr)) {
    // What servers use for replies. The best quality takes seconds for a megabyte.
    constexpr uint32_t kQuality = 5;
    if (state_ == nullptr) throw std::bad_alloc();
    BrotliEncoderSetParameter(state_, BROTLI_PARAM_QUALITY, kQuality);
  }
  ~BrotliPacker() override { BrotliEncoderDestroyInstance(state_); }

  void pack(Bytes content, bool is_last, const Sink& sink) override {
    const auto* from = reinterpret_cast<const uint8_t*>(content.data());
    size_t left = content.size();
    while (left > 0 || (is_last && BrotliEncoderIsFinished(state_) == BROTLI_FALSE)) {
      size_t size = 0;
      if (BrotliEncoderCompressStream(state_,
                                      is_last ? BROTLI_OPERATION_FINISH : BROTLI_OPERATION_PROCESS,
                                      &left, &from, &size, nullptr, nullptr) == BROTLI_FALSE)
        throw std::bad_alloc();
      const uint8_t* const bytes = BrotliEncoderTakeOutput(state_, &size);
      sink({reinterpret_cast<const char*>(bytes), size});
    }
  }

 private:
  BrotliEncoderState* state_;
};

}  // namespace

extern constexpr Format kBrotliFormat{
    .name = "brotli",
    .kind = FormatKind::Compression,
    .summary = "Brotli, which HTTP calls br",
    .probe = probe_by_content,
    .open = open_brotli,
    .pack = make_packer<BrotliPacker>,
};

}  // namespace pbdump
