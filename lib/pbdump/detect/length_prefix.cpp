#include "pbdump/detect/length_prefix.h"

#include <algorithm>

#include "pbdump/detect/message_check.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump::scan {
namespace {

using Length = Layout::Length;

constexpr Layout kVarintForm{Length::Varint, 1};
constexpr std::array<Layout, 7> kFixedForms{{{Length::Big, 2},
                                             {Length::Little, 2},
                                             {Length::Big, 4},
                                             {Length::Little, 4},
                                             {Length::Big, 8},
                                             {Length::Little, 8},
                                             {.length = Length::Little,
                                              .length_size = 8,
                                              .header_size = 12,
                                              .framing = Framing::TfRecord}}};
constexpr size_t kLongestVarint = 5;

}  // namespace

int LengthPrefix::bits() const {
  // Noise would give eight bits a byte, but binary data is full of small numbers and zeros.
  if (size == 1) return 9;
  if (size < 4) return 15;
  return form.framing == Framing::TfRecord ? 40 : 20;
}

std::optional<LengthPrefix> read_prefix(Bytes bytes, const Layout& form) {
  const bool is_varint = form.length == Length::Varint;
  const FrameHeader header =
      read_frame_header(form, is_varint ? bytes.substr(0, kLongestVarint) : bytes);
  if (header.status != wire::Status::Ok ||
      (is_varint && is_padded_varint(bytes.data(), bytes.data() + header.size)))
    return std::nullopt;
  return LengthPrefix{form, header.size, header.payload_size};
}

PrefixesBefore::PrefixesBefore(Bytes before, uint64_t most) {
  for (size_t size = 1; size <= std::min(before.size(), kLongestVarint); ++size) {
    const auto prefix = read_prefix(before.substr(before.size() - size), kVarintForm);
    if (!prefix || prefix->size != size) break;
    add(*prefix, most);
  }
  for (const Layout& form : kFixedForms) {
    const size_t size = form.header_size;
    if (size > before.size()) break;
    // The top of a long length is zero, which spares most of the work.
    const size_t top = form.length == Length::Big ? 0 : form.length_size - 4U;
    if (form.length_size == 8 &&
        wire::load_fixed<uint32_t>(&before[before.size() - size + top]) != 0)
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
