#include "viewer/model/field_index.h"

#include <algorithm>
#include <utility>

namespace pbdump::viewer {
namespace {

/// Reading this many again takes microseconds, and their checkpoint a few dozen bytes.
constexpr size_t kFieldsPerStretch = 1024;

}  // namespace

size_t FieldIndex::start_of(size_t position) {
  load(position);
  const auto after = std::partition_point(
      fields_.begin(), fields_.end(), [&](const Field& field) { return field.start <= position; });
  return std::prev(after)->start;
}

size_t FieldIndex::count_before(size_t position, uint32_t number) {
  const size_t own = load(position);
  size_t count = 0;
  for (size_t i = 0; i < own; ++i) {
    for (const Tally& tally : stretches_[i].tallies)
      count += tally.number == number ? tally.count : 0;
  }
  for (const Field& field : fields_)
    count += field.start < position && field.number == number ? 1 : 0;
  return count;
}

bool FieldIndex::is_known_to_be_single(uint32_t number) {
  if (stretches_.empty()) extend();
  if (stretches_.size() > 1 || reached_ < branch_.bytes().size()) return false;
  const std::vector<Tally>& tallies = stretches_.front().tallies;
  return std::any_of(tallies.begin(), tallies.end(), [number](const Tally& tally) {
    return tally.number == number && tally.count == 1;
  });
}

size_t FieldIndex::load(size_t position) {
  while (reached_ <= position) {
    extend();
    patience_.spend(fields_.size());
  }
  const auto after =
      std::partition_point(stretches_.begin(), stretches_.end(),
                           [&](const Stretch& stretch) { return stretch.start <= position; });
  const size_t start = std::prev(after)->start;
  if (fields_.front().start != start) read_stretch(start);
  return static_cast<size_t>(after - stretches_.begin()) - 1;
}

size_t FieldIndex::read_stretch(size_t start) {
  fields_.clear();
  Branch::Iterator at = branch_.from(start);
  for (; at != Branch::end() && fields_.size() < kFieldsPerStretch; ++at)
    fields_.push_back({at.position(), at.token().number});
  return at.position();
}

void FieldIndex::extend() {
  Stretch stretch{reached_, {}};
  reached_ = read_stretch(reached_);
  std::vector<Tally>& tallies = stretch.tallies;
  for (const Field& field : fields_) {
    const auto known = std::find_if(tallies.rbegin(), tallies.rend(), [&](const Tally& tally) {
      return tally.number == field.number;
    });
    if (known == tallies.rend()) {
      tallies.push_back({field.number, 1});
    } else {
      ++known->count;
    }
  }
  stretches_.push_back(std::move(stretch));
}

}  // namespace pbdump::viewer
