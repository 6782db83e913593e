#include "pbdump/edit/doubt.h"

#include <bit>
#include <cmath>

namespace pbdump {
namespace {

using wire::WireType;

FixedEvidence values_at_path(const Item& item, const Evidence* evidence) {
  FixedEvidence values;
  if (evidence != nullptr) values = item.type == WireType::I32 ? evidence->i32 : evidence->i64;
  if (values.count() == 0) values.add(item.type, item.value);
  return values;
}

/// A third of all noise is a float of a plausible size, and zero is one of any type.
bool is_doubtful_real(const Item& item, const FixedEvidence& values) {
  constexpr int kFewestOddReals = 4;
  const bool is_finite =
      item.type == WireType::I32
          ? std::isfinite(std::bit_cast<float>(static_cast<uint32_t>(item.value)))
          : std::isfinite(std::bit_cast<double>(item.value));
  return values.all_zero() ||
         (is_finite && !values.everyday() && !values.round() && values.nonzero() < kFewestOddReals);
}

}  // namespace

std::optional<Reading> rival_of_guess(const Item& item) {
  const Reading reading = item.reading;
  const Evidence* const evidence = item.shape == nullptr ? nullptr : item.shape->evidence.get();
  // Plain numbers that are all even look the same.
  if (reading.type == Type::SInt64) return Reading{Type::Int64, reading.packed};
  if (item.type == WireType::I32 || item.type == WireType::I64) {
    const FixedEvidence values = values_at_path(item, evidence);
    const Type real = item.type == WireType::I32 ? Type::Float : Type::Double;
    if (reading.type != real)
      return values.mostly_everyday() ? std::optional(Reading{real}) : std::nullopt;
    if (!is_doubtful_real(item, values)) return std::nullopt;
    return Reading{item.type == WireType::I32 ? Type::SFixed32 : Type::SFixed64};
  }
  if (item.type != WireType::Len) return std::nullopt;
  if (item.payload().empty() && (evidence == nullptr || evidence->payloads.is_empty()))
    return Reading{Type::Bytes};
  return item.shape != nullptr && item.shape->guess.payload ? item.shape->guess.payload->runner_up
                                                            : std::nullopt;
}

}  // namespace pbdump
