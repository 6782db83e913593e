#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace pbdump::capture {

/// The counts for the summary.
struct Tally {
  using Words = std::pair<std::string_view, std::string_view>;
  struct ByWords {
    using is_transparent = void;
    bool operator()(const Words& first, const Words& second) const { return first < second; }
  };

  uint64_t connections = 0, messages = 0, calls = 0, failed_calls = 0;
  uint64_t gaps = 0, gap_bytes = 0, snapped = 0, without_keys = 0;
  uint64_t tunnels = 0;  ///< Connections inside HTTP/2 streams.
  /// Connections that failed, and those of them that got no event.
  uint64_t failures = 0, failures_unshown = 0;
  /// By a noun and the words after it.
  std::map<std::pair<std::string, std::string>, uint64_t, ByWords> skipped;

  /// `why` may quote the input. Past a bound on their number, new reasons are counted as one.
  void skip(std::string_view noun, std::string_view why = "");
};

}  // namespace pbdump::capture
