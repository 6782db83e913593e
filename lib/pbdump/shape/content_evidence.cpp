#include "pbdump/shape/content_evidence.h"

#include <utility>

#include "pbdump/shape/content.h"
#include "pbdump/shape/time_evidence.h"
#include "pbdump/shape/well_known_shapes.h"

namespace pbdump {

void ContentEvidence::add(Bytes payload, Look look) {
  // Zeros are the unset value of every kind.
  if (payload.size() <= kUuidSize && payload.find_first_not_of('\0') == Bytes::npos) return;
  ++count_;
  add_pair(payload);
  if (look == Look::Text) {
    json_texts_ += is_json_text(payload) ? 1 : 0;
    well_known_urls_ += is_well_known_url(payload) ? 1 : 0;
  }
  address_sized_ += is_ip_address_size(payload.size()) ? 1 : 0;
  if (look != Look::Other) return;
  binary_formats_ += binary_format_of(payload).empty() ? 0 : 1;
  const Sign uuid = sign_of_uuid(payload);
  uuids_ += uuid != Sign::None ? 1 : 0;
  usual_uuids_ += uuid == Sign::Strong ? 1 : 0;
  const Sign address = sign_of_ip_address(payload);
  weak_addresses_ += address == Sign::Weak ? 1 : 0;
  strong_addresses_ += address == Sign::Strong ? 1 : 0;
}

void ContentEvidence::add_pair(Bytes payload) {
  // A second field that is always smaller is likelier a state or a count.
  constexpr uint32_t kSmallestUsualNanos = 1'000'000;
  const std::optional<Instant> instant = instant_of_pair(payload);
  if (!instant) return;
  pair_seconds_.push_back(static_cast<uint64_t>(instant->seconds));
  fractions_ += instant->nanos >= kSmallestUsualNanos ? 1 : 0;
}

bool ContentEvidence::are_uuids() const {
  return uuids_ * 8 >= count_ * 7 && (usual_uuids_ > 0 || uuids_ >= 3);
}

bool ContentEvidence::are_addresses() const {
  if (count_ == 0 || address_sized_ < count_) return false;
  // Public addresses look like any four bytes, so they are known by their company.
  const int signs = weak_addresses_ + strong_addresses_;
  return strong_addresses_ * 8 >= count_ || signs == count_ || (signs >= 3 && signs * 3 >= count_);
}

Meaning ContentEvidence::meaning() const {
  if (are_uuids() && strong_addresses_ == 0) return Meaning::Uuid;
  if (are_addresses()) return Meaning::IpAddress;
  if (binary_formats_ + json_texts_ > 0) return Meaning::Format;
  const bool are_pairs = fractions_ > 0 && std::cmp_equal(pair_seconds_.size(), count_);
  if (are_pairs && time_unit_of(pair_seconds_, Type::UInt64) == Meaning::Seconds)
    return Meaning::SecondsAndNanos;
  return Meaning::None;
}

bool ContentEvidence::says_bytes() const {
  if (count_ == 0) return false;
  return binary_formats_ == count_ || are_uuids() || (strong_addresses_ > 0 && are_addresses());
}

}  // namespace pbdump
