#include "pbdump/base/base64.h"

#include <array>

#include "pbdump/base/strings.h"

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

/// Four characters for three bytes.
[[gnu::always_inline]] inline char* put_group(char* at, const char* bytes) {
  uint32_t bits = 0;
  for (size_t i = 0; i < 3; ++i) bits = bits << 8 | static_cast<uint8_t>(bytes[i]);
  for (size_t i = 0; i < 4; ++i) at[i] = kAlphabet[bits >> (18 - 6 * i) & 63];
  return at + 4;
}

/// Decodes groups of four characters up to the first that holds anything else, and returns how
/// much of `text` that took.
size_t append_groups(std::string& bytes, Bytes text) {
  constexpr size_t kGroupsAtOnce = 256;
  std::array<char, 3 * kGroupsAtOnce> block;
  size_t taken = 0;
  for (size_t size = block.size(); size == block.size();) {
    for (size = 0; size < block.size() && taken + 4 <= text.size(); size += 3, taken += 4) {
      int32_t bits = 0;
      for (size_t i = 0; i < 4; ++i)
        bits |= kValues[static_cast<uint8_t>(text[taken + i])] * (1 << (18 - 6 * i));
      if (bits < 0) break;
      for (size_t i = 0; i < 3; ++i) block[size + i] = static_cast<char>(bits >> (16 - 8 * i));
    }
    bytes.append(block.data(), size);
  }
  return taken;
}

}  // namespace

void write_base64(Output& out, Bytes bytes) {
  constexpr size_t kGroupsAtOnce = 1024;
  while (bytes.size() >= 3) {
    const size_t groups = std::min(bytes.size() / 3, kGroupsAtOnce);
    char* at = out.reserve(4 * groups);
    for (size_t i = 0; i < groups; ++i) at = put_group(at, bytes.data() + 3 * i);
    out.commit(at);
    bytes.remove_prefix(3 * groups);
  }
  if (bytes.empty()) return;
  std::array<char, 3> last{};
  bytes.copy(last.data(), bytes.size());
  char* const end = put_group(out.reserve(4), last.data());
  std::fill(end - (3 - bytes.size()), end, '=');
  out.commit(end);
}

size_t Base64Decoder::feed(std::string& bytes, Bytes text) {
  for (size_t at = bit_count_ == 0 ? append_groups(bytes, text) : 0; at < text.size(); ++at) {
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
