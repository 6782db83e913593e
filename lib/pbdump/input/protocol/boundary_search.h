#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include "pbdump/input/network/context.h"

namespace pbdump::capture {

enum class Verdict : uint8_t { No, Maybe, Yes };

/// Finds where a frame starts in bytes that begin at an unknown place.
class BoundarySearch {
 public:
  /// Gets the bytes from a place on, and whether a piece of the input starts there.
  using Judge = std::function<Verdict(Bytes, bool starts_piece)>;

  /// `look_back` is how many bytes to keep before the first place that may yet be a boundary.
  explicit BoundarySearch(Context& context, size_t look_back = 0)
      : buffer_(context), look_back_(look_back) {}

  /// Returns the boundary's offset in bytes(), once there is one.
  std::optional<size_t> add(Bytes piece, const Judge& judge);
  /// Judges the open places again, as at the end with a more lenient judge.
  std::optional<size_t> retry(const Judge& judge);

  Bytes bytes() const { return buffer_.bytes(); }
  /// Returns the bytes, and starts afresh.
  std::string take();

 private:
  struct Place {
    size_t offset;
    bool starts_piece;
  };

  Buffer buffer_;
  size_t look_back_;
  std::vector<Place> open_;
};

}  // namespace pbdump::capture
