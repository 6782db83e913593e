#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "pbdump/base/output.h"
#include "pbdump/base/utf8.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// Each byte's escape in the low bytes, and its size in the top one.
inline constexpr auto kCEscapes = [] {
  std::array<uint64_t, 256> escapes{};
  for (uint64_t c = 0; c < 256; ++c) {
    const uint64_t octal =
        '\\' | ('0' + (c >> 6)) << 8 | ('0' + (c >> 3 & 7)) << 16 | ('0' + (c & 7)) << 24;
    escapes[c] = c >= ' ' && c <= '~' ? c | uint64_t{1} << 56 : octal | uint64_t{4} << 56;
  }
  constexpr std::string_view kPairs = "\nn\rr\tt\"\"''\\\\";
  for (size_t i = 0; i < kPairs.size(); i += 2) {
    escapes[static_cast<uint8_t>(kPairs[i])] =
        '\\' | static_cast<uint64_t>(kPairs[i + 1]) << 8 | uint64_t{2} << 56;
  }
  return escapes;
}();

/// Needs four bytes of room for each, and eight more.
[[gnu::always_inline]] inline char* put_c_escaped(char* at, Bytes bytes) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  // Text goes eight bytes at a time, up to the first word that needs an escape.
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    const auto word = wire::load_fixed<uint64_t>(bytes.data());
    const uint64_t apostrophes = ((word ^ kOnes * '\'') - kOnes) & kOnes * 0x80;
    if ((detail::special_bytes(word) | apostrophes) != 0) break;
    at = wire::store_fixed(at, word);
  }
#pragma GCC unroll 4
  for (const char byte : bytes) {
    const uint64_t escape = kCEscapes[static_cast<uint8_t>(byte)];
    wire::store_fixed(at, static_cast<uint32_t>(escape));
    at += escape >> 56;
  }
  return at;
}

/// Writes the inside of a string as protoc escapes it, then the closing quote and the line's end.
[[gnu::always_inline]] inline void write_c_string(Output& out, Bytes bytes) {
  constexpr size_t kBlock = Output::kMaxReserve / 8;
  for (;; bytes.remove_prefix(kBlock)) {
    const Bytes block = bytes.substr(0, kBlock);
    char* const at = put_c_escaped(out.reserve(4 * block.size() + 16), block);
    if (bytes.size() <= kBlock) return out.commit(put(at, "\"\n"));
    out.commit(at);
  }
}

}  // namespace pbdump
