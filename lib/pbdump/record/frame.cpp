#include "pbdump/record/frame.h"

#include "pbdump/base/digits.h"
#include "pbdump/base/hex.h"

namespace pbdump {

std::string format_guid(Bytes guid) {
  std::string text(2 * guid.size() + kMaxNumberSize, '\0');
  char* at = text.data();
  for (size_t i = 0; i < guid.size(); ++i) {
    if (i == 4 || i == 6 || i == 8 || i == 10) *at++ = '-';
    at = put_hex_digits(at, static_cast<uint8_t>(guid[i]), 2);
  }
  text.resize(static_cast<size_t>(at - text.data()));
  return text;
}

std::optional<std::string> parse_guid(std::string_view text) {
  std::string digits(text);
  std::erase(digits, '-');
  std::string guid;
  if (append_hex_pairs(guid, digits) != digits.size() || guid.size() != kGuidSize)
    return std::nullopt;
  return guid;
}

}  // namespace pbdump
