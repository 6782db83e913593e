#include <algorithm>
#include <bitset>
#include <map>
#include <set>
#include <vector>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/layout_search.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

/// A bit for each field number and wire type among the first fields. Large numbers share bits.
using Tags = std::bitset<256>;

struct FrameSample {
  std::string header;  ///< By the offsets of the layout.
  Tags tags;
};

using FrameSamples = std::span<const FrameSample>;

std::vector<FrameSample> sample_frames(const Layout& layout, std::span<const Bytes> pieces) {
  constexpr size_t kMostFrames = 128;
  constexpr int kMostTokens = 64;
  std::vector<FrameSample> samples;
  for (Bytes rest : pieces) {
    if (is_text(rest) &&
        !is_message(rest.substr(std::min<size_t>(layout.header_size, rest.size()))))
      continue;
    for (FrameHeader header; !rest.empty() && samples.size() < kMostFrames &&
                             is_whole_frame(header = layout.read(rest), rest);) {
      FrameSample& sample = samples.emplace_back();
      for (size_t at = 0; at < layout.header_size; ++at)
        sample.header += rest[layout.place_in(rest.substr(0, header.size), at)];
      wire::Reader reader(rest.substr(header.size, header.payload_size));
      for (int i = 0; i < kMostTokens && reader.next(); ++i) {
        const wire::Token& token = reader.token();
        sample.tags.set((size_t{token.number} << 3 | static_cast<size_t>(token.type)) %
                        sample.tags.size());
      }
      rest.remove_prefix(
          std::min(header.size + header.payload_size + layout.trailer_size, rest.size()));
    }
  }
  return samples;
}

/// For each frame, how many tags its kind of message has. A true type leaves the fewest.
template <class KindOf>
size_t tags_in_kinds(FrameSamples samples, KindOf kind_of) {
  std::map<char, Tags> tags;
  for (const FrameSample& sample : samples) tags[kind_of(sample)] |= sample.tags;
  size_t total = 0;
  for (const FrameSample& sample : samples) total += tags[kind_of(sample)].count();
  return total;
}

/// Nothing if the byte does not behave as a type does.
std::optional<size_t> cost_as_type(FrameSamples samples, size_t at) {
  // Among the samples that are kept, a random byte repeats itself less often than this.
  constexpr size_t kFramesPerRepeat = 3;
  std::set<char> values;
  size_t runs = 0;
  for (size_t i = 0; i < samples.size(); ++i) {
    values.insert(samples[i].header[at]);
    runs += i == 0 || samples[i - 1].header[at] != samples[i].header[at] ? 1U : 0U;
  }
  const size_t repeats = samples.size() - values.size();
  if (values.size() < 2 || repeats * kFramesPerRepeat < samples.size()) return std::nullopt;

  const size_t cost =
      tags_in_kinds(samples, [at](const FrameSample& one) { return one.header[at]; });
  // The upper byte of a counter or a clock repeats too, but never comes back to a value.
  const size_t undivided = tags_in_kinds(samples, [](const FrameSample&) { return '\0'; });
  const bool explains_fields = cost * 5 <= undivided * 4;
  if (runs == values.size() && !explains_fields) return std::nullopt;
  return cost;
}

}  // namespace

void find_type(Layout& layout, std::span<const Bytes> pieces) {
  const std::vector<FrameSample> samples = sample_frames(layout, pieces);
  const auto is_free = [&](size_t at) {
    return at < layout.header_size && !layout.is_length_byte(at);
  };
  size_t least = SIZE_MAX;
  for (uint8_t at = 0; at < layout.header_size; ++at) {
    const size_t cost = is_free(at) ? cost_as_type(samples, at).value_or(SIZE_MAX) : SIZE_MAX;
    if (cost >= least) continue;
    least = cost;
    layout.type_at = at;
    layout.type_size = 1;
  }

  // A second byte belongs to it if that varies likewise, or is its upper half and always zero.
  const auto partner = static_cast<uint8_t>(layout.type_at ^ 1U);
  if (layout.type_size == 0 || !is_free(partner)) return;
  const bool is_zero = std::ranges::all_of(
      samples, [&](const FrameSample& one) { return one.header[partner] == 0; });
  const bool has_order = layout.length_size > 1;
  const bool is_little =
      has_order ? layout.length == Layout::Length::Little : is_zero && partner > layout.type_at;
  const bool is_upper = (partner > layout.type_at) == is_little;
  if (!(is_upper && is_zero) && !cost_as_type(samples, partner)) return;
  layout.type_at = std::min(layout.type_at, partner);
  layout.type_size = 2;
  layout.is_type_little = is_little;
}

}  // namespace pbdump
