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

std::string write_brotli(Bytes content, const Layer& /*layer*/) {
  // What servers use for replies. The best quality takes seconds for a megabyte.
  constexpr int kQuality = 5;
  size_t size = BrotliEncoderMaxCompressedSize(content.size());
  std::string bytes(size, '\0');
  if (BrotliEncoderCompress(kQuality, BROTLI_DEFAULT_WINDOW, BROTLI_MODE_GENERIC, content.size(),
                            reinterpret_cast<const uint8_t*>(content.data()), &size,
                            reinterpret_cast<uint8_t*>(bytes.data())) == BROTLI_FALSE)
    throw std::bad_alloc();
  bytes.resize(size);
  return bytes;
}

}  // namespace

extern constexpr Format kBrotliFormat{
    .name = "brotli",
    .kind = FormatKind::Compression,
    .summary = "Brotli, which HTTP calls br",
    .probe = probe_by_content,
    .open = open_brotli,
    .write = write_brotli,
};

}  // namespace pbdump
