#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace pbdump {

struct Match {
  size_t left;
  size_t right;
};

/// Equal elements that stay in order, rising on both sides. It is a longest such list when the
/// sequences differ little, and the time stays near linear when they differ much.
std::vector<Match> align(std::span<const uint64_t> left, std::span<const uint64_t> right);

}  // namespace pbdump
