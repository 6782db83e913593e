#pragma once

#include <cstdint>
#include <map>
#include <string_view>

namespace pbdump::capture {

/// The counts for the summary.
struct Tally {
  uint64_t connections = 0, messages = 0, calls = 0, failed_calls = 0;
  uint64_t gaps = 0, gap_bytes = 0, snapped = 0, without_keys = 0;
  /// By a noun and the words after it.
  std::map<std::pair<std::string_view, std::string_view>, uint64_t> skipped;

  /// Takes string literals.
  void skip(std::string_view noun, std::string_view why = "") { ++skipped[{noun, why}]; }
};

}  // namespace pbdump::capture
