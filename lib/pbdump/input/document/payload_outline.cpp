#include <algorithm>
#include <array>

#include "pbdump/input/document/payload.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

PayloadOutline::PayloadOutline(const Payload& payload, const TextToken& token)
    : is_closed(payload.is_wrapped || token.text.ends_with('=')),
      is_base64(payload.spelling == kBase64Spelling) {
  constexpr std::array<size_t, 9> kLineWidths{23, 32, 47, 48, 60, 64, 72, 76, 80};
  fills_a_line = std::count(kLineWidths.begin(), kLineWidths.end(), token.text.size()) != 0;
  for (wire::Reader reader(payload.bytes); !payload.is_wrapped && reader.next(); ++fields) {
    last = reader.token().number;
    if (fields == 0) first = last;
  }
}

bool PayloadOutline::is_restarted_by(const PayloadOutline& next) const {
  if (is_closed) return true;
  const bool is_field_a_line = fields <= 1 && next.fields <= 1 && !is_base64;
  if (is_field_a_line) return false;
  return next.first < last || (next.first == last && first == last && !fills_a_line);
}

}  // namespace pbdump
