#include "pbdump/text/hex.h"

#include "pbdump/text/strings.h"

namespace pbdump {
namespace {

constexpr size_t kBlock = Output::kMaxReserve / 4;

/// Arithmetic rather than a table, so that the compiler turns the loops into vector code.
char digit(uint8_t nibble) { return static_cast<char>(nibble + (nibble < 10 ? '0' : 'a' - 10)); }

char* put_pair(char* at, char byte) {
  at[0] = digit(static_cast<uint8_t>(byte) >> 4);
  at[1] = digit(static_cast<uint8_t>(byte) & 15);
  return at + 2;
}

}  // namespace

void write_hex(Output& out, Bytes bytes) {
  for (size_t done = 0; done < bytes.size(); done += kBlock) {
    const Bytes block = bytes.substr(done, kBlock);
    char* at = out.reserve(2 * block.size());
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
