#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "viewer/model/row.h"

namespace pbdump::viewer {

/// What the user has said of one field path.
struct Choice {
  Reading unasked;  ///< The reading before any choice.
  std::optional<Reading> reading;
  std::string name;
};

/// A path comes before those that go through it.
using Choices = std::map<Numbers, Choice>;

/// Every reading that fits a field's bytes. `first` leads, whether it fits or not.
std::vector<Reading> readings_of(const Node& node, Reading first);

/// As --as would give it.
Override override_of(const Numbers& numbers, Reading reading);

}  // namespace pbdump::viewer
