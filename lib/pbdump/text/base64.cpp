#include "pbdump/text/base64.h"

#include <array>

#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

constexpr std::string_view kAlphabet =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

constexpr std::array<int8_t, 256> kValues = [] {
  std::array<int8_t, 256> values{};
  values.fill(-1);
  for (size_t i = 0; i < kAlphabet.size(); ++i) {
    values[static_cast<uint8_t>(kAlphabet[i])] = static_cast<int8_t>(i);
  }
  values['-'] = 62;
  values['_'] = 63;
  return values;
}();

}  // namespace

void write_base64(Output& out, Bytes bytes) {
  for (size_t done = 0; done < bytes.size(); done += 3) {
    const size_t count = std::min<size_t>(3, bytes.size() - done);
    uint32_t bits = 0;
    for (size_t i = 0; i < 3; ++i) {
      bits = bits << 8 | (i < count ? static_cast<uint8_t>(bytes[done + i]) : 0U);
    }
    char* const at = out.reserve(4);
    for (size_t i = 0; i < 4; ++i) at[i] = i <= count ? kAlphabet[bits >> (18 - 6 * i) & 63] : '=';
    out.commit(at + 4);
  }
}

size_t Base64Decoder::feed(std::string& bytes, Bytes text) {
  for (size_t at = 0; at < text.size(); ++at) {
    const int8_t value = kValues[static_cast<uint8_t>(text[at])];
    if (value >= 0) {
      bits_ = bits_ << 6 | static_cast<uint8_t>(value);
      bit_count_ += 6;
      if (bit_count_ >= 8) bytes += static_cast<char>(bits_ >> (bit_count_ -= 8));
    } else if (text[at] == '=' && complete()) {
      bit_count_ = 0;
    } else if (!is_space(text[at])) {
      return at;
    }
  }
  return text.size();
}

std::optional<std::string> decode_base64(Bytes text) {
  std::string bytes;
  Base64Decoder decoder;
  if (decoder.feed(bytes, text) != text.size() || !decoder.complete()) return std::nullopt;
  return bytes;
}

}  // namespace pbdump
