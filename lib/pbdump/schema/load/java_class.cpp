/// Generated Java keeps a descriptor in string constants, one character for each byte.

#include "pbdump/input/container/blocks.h"
#include "pbdump/schema/load/images.h"

namespace pbdump {
namespace {

/// From the class file's UTF-8, in which a zero has two bytes too.
std::string bytes_of_constant(Bytes text) {
  std::string bytes;
  for (size_t at = 0; at < text.size(); ++at) {
    const bool has_two = (text[at] & 0xe0) == 0xc0 && at + 1 < text.size();
    bytes += has_two ? static_cast<char>((text[at] & 3) << 6 | (text[at + 1] & 0x3f)) : text[at];
    at += has_two ? 1 : 0;
  }
  return bytes;
}

}  // namespace

std::string strings_of_java_class(Bytes file) {
  // The size of each kind of constant (JVMS 4.4). One of eight bytes counts twice.
  constexpr std::array<uint8_t, 21> kSizes{0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4,
                                           4, 4, 0, 0, 3, 2, 4, 4, 2, 2};
  constexpr uint64_t kText = 1;
  // protoc starts another string after so many bytes.
  constexpr size_t kPartSize = 16000;
  FixedFields fields(file);
  fields.bytes(8);
  std::string strings;
  for (uint64_t index = 1, count = fields.big_endian(2); index < count && !fields.is_short();
       ++index) {
    const uint64_t tag = fields.big_endian(1);
    if (tag == kText) {
      const std::string bytes = bytes_of_constant(fields.bytes(fields.big_endian(2)));
      strings.append(bytes).append(bytes.size() == kPartSize ? 0 : 1, '\0');
    } else if (tag >= kSizes.size() || kSizes[tag] == 0) {
      break;
    } else {
      fields.bytes(kSizes[tag]);
      index += kSizes[tag] / 8;
    }
  }
  return strings;
}

}  // namespace pbdump
