#include "viewer/model/row.h"

#include <algorithm>

namespace pbdump::viewer {

Place Row::place() const {
  Place place;
  for (const Row* row = this; row != nullptr; row = row->parent() ? &*row->parent() : nullptr)
    place.push_back({row->level->part, row->node.position()});
  std::reverse(place.begin(), place.end());
  return place;
}

Numbers Row::numbers() const {
  Numbers numbers;
  for (const Row* row = this; row != nullptr; row = row->parent() ? &*row->parent() : nullptr)
    numbers.push_back(row->node.number());
  std::reverse(numbers.begin(), numbers.end());
  return numbers;
}

}  // namespace pbdump::viewer
