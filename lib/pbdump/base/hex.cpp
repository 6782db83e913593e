#include "pbdump/base/hex.h"

#include <bit>

#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

constexpr size_t kBlock = Output::kMaxReserve / 4;

/// The compiler's portable vectors: SSE2 on x86-64, NEON on aarch64.
using Bytes8 = uint8_t __attribute__((vector_size(8)));
using Bytes16 = uint8_t __attribute__((vector_size(16)));
using Pairs8 = uint16_t __attribute__((vector_size(16)));
constexpr bool kUsesVectors = std::endian::native == std::endian::little;

char* put_eight_pairs(char* at, const char* from) {
  Bytes8 bytes;
  std::memcpy(&bytes, from, sizeof bytes);
  const auto wide = __builtin_convertvector(bytes, Pairs8);
  const auto nibbles = std::bit_cast<Bytes16>(wide >> 4 | (wide & 15) << 8);
  const Bytes16 digits = nibbles + '0' + (std::bit_cast<Bytes16>(nibbles > 9) & ('a' - '0' - 10));
  std::memcpy(at, &digits, sizeof digits);
  return at + sizeof digits;
}

/// Writes eight bytes, and returns how many of the leading ones are from valid pairs.
size_t read_eight_pairs(const char* from, char* out) {
  Bytes16 text;
  std::memcpy(&text, from, sizeof text);
  const auto is_letter = std::bit_cast<Bytes16>((text | 0x20) - 'a' < 6);
  const auto valid = std::bit_cast<Pairs8>(is_letter | std::bit_cast<Bytes16>(text - '0' < 10));
  const auto nibbles = std::bit_cast<Pairs8>((text & 15) + (is_letter & 9));
  const auto bytes = __builtin_convertvector((nibbles << 4 | nibbles >> 8) & 0xff, Bytes8);
  std::memcpy(out, &bytes, sizeof bytes);
  return static_cast<size_t>(std::countr_one(
             std::bit_cast<uint64_t>(__builtin_convertvector(valid & valid >> 8, Bytes8)))) /
         8;
}

char digit(uint8_t nibble) { return static_cast<char>(nibble + (nibble < 10 ? '0' : 'a' - 10)); }

char* put_pair(char* at, char byte) {
  at[0] = digit(static_cast<uint8_t>(byte) >> 4);
  at[1] = digit(static_cast<uint8_t>(byte) & 15);
  return at + 2;
}

}  // namespace

void write_hex(Output& out, Bytes bytes) {
  for (size_t done = 0; done < bytes.size(); done += kBlock) {
    Bytes block = bytes.substr(done, kBlock);
    char* at = out.reserve(2 * block.size());
    for (; kUsesVectors && block.size() >= 8; block.remove_prefix(8))
      at = put_eight_pairs(at, block.data());
    for (const char byte : block) at = put_pair(at, byte);
    out.commit(at);
  }
}

void write_spaced_hex(Output& out, Bytes bytes) {
  for (size_t done = 0; done < bytes.size(); done += kBlock) {
    const Bytes block = bytes.substr(done, kBlock);
    char* at = out.reserve(3 * block.size());
    for (const char byte : block) at = put(put_pair(at, byte), " ");
    out.commit(done + kBlock < bytes.size() ? at : at - 1);
  }
}

std::string spaced_hex(Bytes bytes) {
  std::string text(3 * bytes.size(), ' ');
  for (size_t i = 0; i < bytes.size(); ++i) put_pair(&text[3 * i], bytes[i]);
  if (!text.empty()) text.pop_back();
  return text;
}

size_t append_hex_pairs(std::string& bytes, Bytes text) {
  const size_t before = bytes.size();
  bytes.resize(before + text.size() / 2);
  char* out = bytes.data() + before;
  size_t at = 0;
  while (at < text.size()) {
    // Short runs, as in "08 96 01", are quicker one pair at a time.
    for (const bool run = kUsesVectors && at + 16 <= text.size() && text[at + 2] != ' ';
         run && at + 16 <= text.size(); at += 16, out += 8) {
      wire::detail::prefetch_ahead(&text[at], text.data() + text.size());
      if (const size_t count = read_eight_pairs(&text[at], out); count < 8) {
        at += 2 * count;
        out += count;
        break;
      }
    }
    for (; at + 1 < text.size(); at += 2) {
      const int high = hex_value(text[at]);
      const int low = hex_value(text[at + 1]);
      if ((high | low) < 0) break;
      *out++ = static_cast<char>(high << 4 | low);
    }
    if (at == text.size() || !is_space(text[at])) break;
    ++at;
  }
  bytes.resize(static_cast<size_t>(out - bytes.data()));
  return at;
}

}  // namespace pbdump
