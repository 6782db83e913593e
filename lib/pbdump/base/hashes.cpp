#include "pbdump/base/hashes.h"

#include <array>
#include <bit>
#include <cmath>

#include "pbdump/wire/writer.h"

namespace pbdump {
namespace {

/// Table n holds the effect of a byte that has n more bytes after it, so a step takes eight bytes.
constexpr auto kTables = [] {
  constexpr uint32_t kCastagnoli = 0x82f63b78;
  std::array<std::array<uint32_t, 256>, 8> tables{};
  for (uint32_t byte = 0; byte < 256; ++byte) {
    uint32_t crc = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * kCastagnoli;
      table[byte] = crc;
    }
  }
  return tables;
}();

constexpr size_t kMd5Block = 64;
using Md5State = std::array<uint32_t, 4>;

/// The RFC defines its constants as the first 32 bits of the sines of 1 to 64.
std::array<uint32_t, 64> make_sines() {
  std::array<uint32_t, 64> sines{};
  for (size_t i = 0; i < sines.size(); ++i)
    sines[i] = static_cast<uint32_t>(std::fabs(std::sin(static_cast<double>(i + 1))) * 0x1p32);
  return sines;
}

void add_md5_blocks(Md5State& state, Bytes blocks) {
  static const std::array<uint32_t, 64> kSines = make_sines();
  constexpr std::array<int, 16> kShifts{7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21};
  for (; blocks.size() >= kMd5Block; blocks.remove_prefix(kMd5Block)) {
    auto [a, b, c, d] = state;
    for (size_t step = 0; step < kSines.size(); ++step) {
      const size_t round = step / 16;
      const std::array mixes{(b & c) | (~b & d), (d & b) | (~d & c), b ^ c ^ d, c ^ (b | ~d)};
      const std::array words{step, 5 * step + 1, 3 * step + 5, 7 * step};
      const auto word = wire::load_fixed<uint32_t>(blocks.data() + words[round] % 16 * 4);
      const uint32_t sum = a + mixes[round] + kSines[step] + word;
      a = d;
      d = c;
      c = b;
      b += std::rotl(sum, kShifts[round * 4 + step % 4]);
    }
    state = {state[0] + a, state[1] + b, state[2] + c, state[3] + d};
  }
}

}  // namespace

uint32_t crc32c(Bytes bytes) {
  uint32_t crc = UINT32_MAX;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    const uint64_t word = wire::load_fixed<uint64_t>(bytes.data()) ^ crc;
    crc = 0;
    for (size_t i = 0; i < 8; ++i) crc ^= kTables[7 - i][word >> (8 * i) & 0xff];
  }
  for (const char byte : bytes)
    crc = crc >> 8 ^ kTables[0][(crc ^ static_cast<uint8_t>(byte)) & 0xff];
  return ~crc;
}

uint32_t masked_crc32c(Bytes bytes) { return std::rotr(crc32c(bytes), 15) + 0xa282ead8; }

std::string md5(Bytes bytes) {
  Md5State state{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
  add_md5_blocks(state, bytes);
  std::string tail(bytes.substr(bytes.size() / kMd5Block * kMd5Block));
  tail += '\x80';
  while (tail.size() % kMd5Block != kMd5Block - sizeof(uint64_t)) tail += '\0';
  tail += wire::Writer().put_fixed64(uint64_t{bytes.size()} * 8).take();
  add_md5_blocks(state, tail);
  wire::Writer digest;
  for (const uint32_t word : state) digest.put_fixed32(word);
  return digest.take();
}

}  // namespace pbdump
