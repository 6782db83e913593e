#include "support/samples.h"

#include "pbdump/base/hex.h"
#include "pbdump/wire/writer.h"

namespace pbdump::test {
namespace {

std::string random_words(Random& random) {
  constexpr std::array<Bytes, 8> kWords{"lamp",  "desk",  "index.txt", "größe",
                                        "steel", "round", "A-1",       "http://example.com/a"};
  std::string text(kWords[random() % kWords.size()]);
  while (random() % 2 == 0) text.append(" ").append(kWords[random() % kWords.size()]);
  return text;
}

}  // namespace

std::string from_hex(Bytes text) {
  std::string bytes;
  append_hex_pairs(bytes, text);
  return bytes;
}

std::string framed(Framing framing, Bytes payload, uint8_t flags) {
  Frame frame{framing, 0, flags};
  frame.schema_id = 42;
  return frame_prefix(frame, payload.size()).value().append(payload) + frame_suffix(frame, payload);
}

std::string random_bytes(Random& random, size_t size) {
  std::string bytes(size, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

uint64_t random_value(Random& random) {
  const uint64_t shift = random() % 64;
  return random() >> shift;
}

std::string random_message(Random& random, bool padded, int levels) {
  wire::Writer writer;
  const auto padding = [&] { return padded && random() % 4 == 0 ? 1 + random() % 5 : 0; };
  for (uint64_t count = random() % 7; count > 0; --count) {
    const auto number = static_cast<uint32_t>(
        1 + (random() % 8 == 0 ? random() % wire::kMaxFieldNumber : random() % 6));
    const wire::Writer::Mark mark = writer.begin();
    switch (random() % (levels > 0 ? 8 : 6)) {
      case 0:
        writer.put_varint(wire::make_tag(number, wire::WireType::Varint), padding())
            .put_varint(random_value(random), padding());
        continue;
      case 1:
        writer.add_fixed32(
            number, static_cast<uint32_t>(random()) | (random() % 4 == 0 ? 0x7f800000U : 0U));
        continue;
      case 2:
        writer.add_fixed64(number,
                           random_value(random) | (random() % 4 == 0 ? uint64_t{0xfff} << 52 : 0));
        continue;
      case 3: writer.put_bytes(random_words(random)); break;
      case 4: writer.put_bytes(random_bytes(random, random() % 20)); break;
      case 5:
        for (uint64_t values = random() % 40; values > 0; --values)
          writer.put_varint(random_value(random), padding());
        break;
      case 6: writer.put_bytes(random_message(random, padded, levels - 1)); break;
      default:
        writer.put_bytes(random_message(random, padded, levels - 1))
            .end_group(mark, number, padding(), padding());
        continue;
    }
    writer.end_len(mark, number, padding(), padding());
  }
  return writer.take();
}

std::string ordinary_message(Random& random, int levels) {
  wire::Writer writer;
  for (uint32_t number = 1, last = 3 + static_cast<uint32_t>(random() % 5); number <= last;
       ++number) {
    switch (random() % (levels > 0 ? 5 : 4)) {
      case 0: writer.add_uint(number, 1 + random() % 100000); break;
      case 1: writer.add_double(number, static_cast<double>(random() % 10000) / 100); break;
      case 4: writer.add_bytes(number, ordinary_message(random, levels - 1)); break;
      default: writer.add_bytes(number, random_words(random));
    }
  }
  return writer.take();
}

std::string nested(Bytes inner, size_t levels) {
  wire::Writer writer;
  const wire::Writer::Mark mark = writer.begin();
  writer.put_bytes(inner);
  for (size_t i = 0; i < levels; ++i) writer.end_len(mark, 1);
  return writer.take();
}

}  // namespace pbdump::test
