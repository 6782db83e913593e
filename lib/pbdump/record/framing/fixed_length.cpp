#include <algorithm>
#include <bit>

#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

template <size_t Size, std::endian Order>
constexpr FramingRules fixed_length(std::string_view name, std::string_view summary,
                                    std::string_view noun) {
  constexpr bool kBig = Order == std::endian::big;
  return {
      .name = name,
      .summary = summary,
      .noun = noun,
      .read_header = [](Bytes bytes) -> FrameHeader {
        if (bytes.size() < Size) return {wire::Status::NeedMore};
        uint64_t length = 0;
        for (size_t i = 0; i < Size; ++i)
          length = length << 8 | static_cast<uint8_t>(bytes[kBig ? i : Size - 1 - i]);
        return {wire::Status::Ok, Size, length};
      },
      .longest = (uint64_t{1} << 8 * Size) - 1,
      .write_prefix =
          [](const Frame&, uint64_t size) {
            std::string prefix;
            append_big_endian(prefix, size, Size);
            if (!kBig) std::reverse(prefix.begin(), prefix.end());
            return prefix;
          },
      .name_byte = [](const Frame&, size_t) -> std::string_view {
        return kBig ? "length, big-endian" : "length, little-endian";
      },
  };
}

}  // namespace

extern constexpr FramingRules kBe32Rules = fixed_length<4, std::endian::big>(
    "be32", "A big-endian 4-byte length before each message", "be32 frame");
extern constexpr FramingRules kLe32Rules = fixed_length<4, std::endian::little>(
    "le32", "A little-endian 4-byte length before each message", "le32 frame");
extern constexpr FramingRules kBe16Rules = fixed_length<2, std::endian::big>(
    "be16", "A big-endian 2-byte length before each message", "be16 frame");
extern constexpr FramingRules kLe16Rules = fixed_length<2, std::endian::little>(
    "le16", "A little-endian 2-byte length before each message", "le16 frame");

}  // namespace pbdump
