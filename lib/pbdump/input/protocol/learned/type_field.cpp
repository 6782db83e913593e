#include "pbdump/input/protocol/learned/type_field.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace pbdump::capture {
namespace {

using Samples = std::span<const FrameSample>;

/// For each frame, how many tags its kind of message has. A true type leaves the fewest.
template <class KindOf>
size_t tags_in_kinds(Samples samples, KindOf kind_of) {
  std::map<char, Tags> tags;
  for (const FrameSample& sample : samples) tags[kind_of(sample)] |= sample.tags;
  size_t total = 0;
  for (const FrameSample& sample : samples) total += tags[kind_of(sample)].count();
  return total;
}

/// Nothing if the byte does not behave as a type does.
std::optional<size_t> cost_as_type(Samples samples, size_t at) {
  // Among the samples that are kept, a random byte repeats itself less often than this.
  constexpr size_t kFramesPerRepeat = 3;
  std::set<std::pair<Side, char>> seen;
  std::set<char> values;
  size_t runs = 0;
  for (size_t i = 0; i < samples.size(); ++i) {
    const char value = samples[i].header[at];
    seen.emplace(samples[i].side, value);
    values.insert(value);
    runs += i == 0 || samples[i - 1].header[at] != value ? 1U : 0U;
  }
  const size_t repeats = samples.size() - seen.size();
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

std::optional<TypeField> find_type_field(const Layout& layout, Samples samples) {
  const auto is_free = [&](size_t at) {
    return at < layout.header_size && !layout.is_length_byte(at);
  };
  std::optional<size_t> best;
  size_t least = SIZE_MAX;
  for (size_t at = 0; at < layout.header_size; ++at) {
    const size_t cost = is_free(at) ? cost_as_type(samples, at).value_or(SIZE_MAX) : SIZE_MAX;
    if (cost >= least) continue;
    least = cost;
    best = at;
  }
  if (!best) return std::nullopt;

  // A second byte belongs to it if that varies likewise, or is its upper half and always zero.
  const size_t partner = *best ^ 1U;
  if (!is_free(partner)) return TypeField{*best};
  const bool is_upper = (partner < *best) == (layout.order == std::endian::big);
  const bool is_zero = std::all_of(samples.begin(), samples.end(), [&](const FrameSample& sample) {
    return sample.header[partner] == 0;
  });
  if ((is_upper && is_zero) || cost_as_type(samples, partner))
    return TypeField{std::min(*best, partner), 2};
  return TypeField{*best};
}

}  // namespace pbdump::capture
