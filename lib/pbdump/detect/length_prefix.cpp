#include "pbdump/detect/length_prefix.h"

#include <algorithm>

#include "pbdump/base/crc32c.h"
#include "pbdump/detect/likeness.h"

namespace pbdump::scan {
namespace {

using Order = LengthForm::Order;

/// The last is TFRecord's.
constexpr std::array<LengthForm, 7> kFixedForms{{{Order::Big, 2},
                                                 {Order::Little, 2},
                                                 {Order::Big, 4},
                                                 {Order::Little, 4},
                                                 {Order::Big, 8},
                                                 {Order::Little, 8},
                                                 {Order::Little, 8, 4}}};
constexpr size_t kLongestVarint = 5;

}  // namespace

int LengthPrefix::bits() const {
  // Noise would give eight bits a byte, but binary data is full of small numbers and zeros.
  if (size == 1) return 9;
  if (size < 4) return 15;
  return form.checksum == 0 ? 20 : 40;
}

std::optional<LengthPrefix> read_prefix(Bytes bytes, LengthForm form) {
  LengthPrefix prefix{form, size_t{form.width} + form.checksum};
  if (form.order == Order::Varint) {
    const char* at = bytes.data();
    const char* const end = at + std::min(bytes.size(), kLongestVarint);
    if (wire::read_varint(at, end, prefix.length) != wire::Status::Ok) return std::nullopt;
    if (is_padded_varint(bytes.data(), at)) return std::nullopt;
    prefix.size = static_cast<size_t>(at - bytes.data());
    return prefix;
  }
  if (bytes.size() < prefix.size) return std::nullopt;
  if (form.checksum != 0 &&
      wire::load_fixed<uint32_t>(&bytes[form.width]) != masked_crc32c(bytes.substr(0, form.width)))
    return std::nullopt;
  for (size_t i = 0; i < form.width; ++i) {
    const size_t next = form.order == Order::Big ? i : form.width - 1 - i;
    prefix.length = prefix.length << 8 | static_cast<uint8_t>(bytes[next]);
  }
  return prefix;
}

PrefixesBefore::PrefixesBefore(Bytes before, uint64_t most) {
  for (size_t size = 1; size <= std::min(before.size(), kLongestVarint); ++size) {
    const auto prefix = read_prefix(before.substr(before.size() - size), {});
    if (!prefix || prefix->size != size) break;
    add(*prefix, most);
  }
  for (const LengthForm& form : kFixedForms) {
    const size_t size = size_t{form.width} + form.checksum;
    if (size > before.size()) break;
    // The top of a long length is zero, which spares most of the work.
    const size_t top = form.order == Order::Big ? 0 : form.width - 4;
    if (form.width == 8 && wire::load_fixed<uint32_t>(&before[before.size() - size + top]) != 0)
      continue;
    if (const auto prefix = read_prefix(before.substr(before.size() - size), form))
      add(*prefix, most);
  }
}

void PrefixesBefore::add(const LengthPrefix& prefix, uint64_t most) {
  if (prefix.length == 0 || prefix.length > most) return;
  prefixes_[count_++] = prefix;
  longest_ = std::max(longest_, prefix.length);
}

const LengthPrefix* PrefixesBefore::find(uint64_t length) const {
  const LengthPrefix* best = nullptr;
  for (size_t i = 0; i < count_; ++i) {
    const LengthPrefix& prefix = prefixes_[i];
    if (prefix.length == length && (best == nullptr || prefix.size > best->size)) best = &prefix;
  }
  return best;
}

}  // namespace pbdump::scan
