#include "pbdump/input/protocol/boundary_search.h"

namespace pbdump::capture {

std::optional<size_t> BoundarySearch::retry(const Judge& judge) {
  std::optional<size_t> found;
  std::erase_if(open_, [&](Place place) {
    const Verdict verdict =
        found ? Verdict::Maybe : judge(bytes().substr(place.offset), place.starts_piece);
    if (verdict == Verdict::Yes) found = place.offset;
    return verdict == Verdict::No;
  });
  return found;
}

std::optional<size_t> BoundarySearch::add(Bytes piece, const Judge& judge) {
  constexpr size_t kMostOpen = 64;
  constexpr size_t kMostBytes = size_t{20} << 20;
  // Dropping only once half can go keeps the copying linear.
  std::erase_if(open_, [&](Place place) { return buffer_.size() - place.offset > kMostBytes; });
  const size_t first_open = open_.empty() ? buffer_.size() : open_[0].offset;
  if (const size_t spare = first_open - std::min(first_open, look_back_);
      spare > buffer_.size() / 2) {
    buffer_.drop(spare);
    for (Place& place : open_) place.offset -= spare;
  }
  buffer_.append(piece);
  if (const std::optional<size_t> found = retry(judge)) return found;
  const size_t start = buffer_.size() - piece.size();
  for (size_t offset = start; offset < buffer_.size(); ++offset) {
    const Verdict verdict = judge(bytes().substr(offset), offset == start);
    if (verdict == Verdict::Yes) return offset;
    if (verdict == Verdict::No) continue;
    if (open_.size() == kMostOpen) open_.erase(open_.begin() + kMostOpen / 2);
    open_.push_back({offset, offset == start});
  }
  return std::nullopt;
}

std::string BoundarySearch::take() {
  open_.clear();
  return buffer_.take();
}

}  // namespace pbdump::capture
