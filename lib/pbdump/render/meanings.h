#pragma once

#include <optional>
#include <string>

#include "pbdump/shape/item.h"
#include "pbdump/shape/time_evidence.h"

/// The meaning of a path, applied to one of its values. A value that does not fit it has none.
namespace pbdump {

/// Of a field that is a number.
inline std::optional<Instant> time_of(const Item& item) {
  if (item.shape == nullptr || item.shape->guess.time_unit == Meaning::None) return std::nullopt;
  return instant_of(item.value, item.reading.type, item.shape->guess.time_unit);
}

/// RFC 3339, with no more digits than it needs. Needs kMaxTimeSize bytes of room.
char* put_instant(char* at, Instant instant);

inline bool may_have_payload_meaning(const Item& item) {
  return item.shape != nullptr && item.shape->guess.content != Meaning::None;
}

struct MeaningText {
  std::string_view kind;  ///< "time", "uuid" or "ip", as JSON has them; empty for a format.
  std::string text;
};

std::optional<MeaningText> meaning_of(const Item& item);

/// For people: "UUID 6f1c2a9e-...".
std::string describe(const MeaningText& meaning);

}  // namespace pbdump
