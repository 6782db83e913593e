#include <algorithm>
#include <array>

#include "pbdump/input/document/payload.h"
#include "pbdump/wire/reader.h"

namespace pbdump {

PayloadOutline::PayloadOutline(const TextToken& token) : is_closed(token.text.ends_with('=')) {
  constexpr std::array<size_t, 9> kLineWidths{23, 32, 47, 48, 60, 64, 72, 76, 80};
  fills_a_line = std::ranges::count(kLineWidths, token.text.size()) != 0;
}

void PayloadOutline::add(const Chain& chain, const Content& content) {
  const bool is_spelled = !chain.empty() && chain[0].is(FormatKind::Spelling);
  const bool is_wrapped = chain.size() > (is_spelled ? 1 : 0) && content.is_whole();
  is_base64 = is_spelled && chain[0].format->name == "base64";
  is_closed |= is_wrapped;
  for (wire::Reader reader(content.first_message()); !is_wrapped && reader.next(); ++fields) {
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
