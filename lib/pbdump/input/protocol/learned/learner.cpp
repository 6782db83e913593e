#include "pbdump/input/protocol/learned/learner.h"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/bare_message.h"
#include "pbdump/input/protocol/framed_side.h"

namespace pbdump::capture {
namespace {

/// Some thousands of layouts are tried, so chance has that many goes.
constexpr int kBitsForLayout = 32;
/// It has few places for a length, so that one fit means more.
constexpr size_t kShortHeader = 8;
/// The most usual first.
constexpr std::array<size_t, 5> kLengthSizes{4, 2, 8, 3, 1};

struct Fitted {
  Layout layout;
  Chain chain;
};

/// Whether a message of unknown length may start here. It spares most of the search.
bool may_start_message(Bytes bytes) {
  constexpr int kMostTokens = 4;
  constexpr int kSomeEvidence = 4;
  constexpr size_t kSample = 256;
  if (is_compressed_payload(bytes)) return true;
  const char* const end = bytes.data() + bytes.size();
  const char* at = bytes.data();
  wire::Token token;
  for (int i = 0; i < kMostTokens && at != end; ++i) {
    const wire::Fault fault = wire::read_token(at, end, token);
    if (fault == wire::Fault::PayloadCut) return bits_saved_by_start(bytes.substr(0, kSample)) > 0;
    if (fault != wire::Fault::None) return false;
    at = token.end;
    if (bits_saved({bytes.data(), at}) >= kSomeEvidence) return true;
  }
  return false;
}

/// The last bytes of a header can read as a number field, which then seldom comes in its order.
bool starts_with_stray_field(Bytes message) {
  const char* const end = message.data() + message.size();
  wire::Token first;
  wire::Token second;
  return wire::read_token(message.data(), end, first) == wire::Fault::None &&
         first.tag_end == first.data && first.end != end &&
         wire::read_token(first.end, end, second) == wire::Fault::None &&
         second.number <= first.number;
}

/// Tries layouts on the first frame of some bytes, where most of them end.
class Sieve {
 public:
  using Visit = std::function<void(const Layout&)>;

  Sieve(Bytes bytes, Visit visit) : bytes_(bytes), visit_(std::move(visit)) {}

  /// Visits those by which the first frame is a message, or is not whole yet: the shortest header
  /// first, and then the most usual length.
  void run() {
    if (is_text(utf8_prefix(bytes_, kLongestHomeMadeHeader))) return;
    for (size_t header = 2; header <= kLongestHomeMadeHeader && header < bytes_.size(); ++header) {
      if (may_start_message(bytes_.substr(header))) try_header(header);
    }
  }

 private:
  /// Bytes that parse at every length would otherwise be read once for each layout.
  static constexpr uint64_t kMostFitted = uint64_t{256} << 10;
  static constexpr size_t kMostFields = 4096;

  void try_header(size_t header) {
    find_field_ends(header);
    has_unfinished_ = false;
    const bool has_no_whole = field_ends_.empty() && !is_compressed_payload(bytes_.substr(header));
    for (const size_t size : kLengthSizes) {
      for (size_t misalignment = 0; misalignment < size; ++misalignment) {
        for (size_t at = misalignment; at + size <= header; at += size) {
          if (has_no_whole && has_unfinished_) return;
          try_length({header, at, size, std::endian::big});
          if (size > 1) try_length({header, at, size, std::endian::little});
        }
      }
    }
  }

  void find_field_ends(size_t header) {
    const char* const end = bytes_.data() + bytes_.size();
    field_ends_.clear();
    wire::Token token;
    for (const char* at = bytes_.data() + header; field_ends_.size() < kMostFields;
         at = token.end) {
      if (at == end || wire::read_token(at, end, token) != wire::Fault::None) break;
      field_ends_.push_back(static_cast<uint64_t>(token.end - bytes_.data()));
    }
  }

  void try_length(const Layout& layout) {
    const uint64_t length = layout.number_at(bytes_, layout.length_at, layout.length_size);
    if (length > kLargestSought) return;
    const size_t after_length = layout.length_at + layout.length_size;
    try_counting(layout, length, layout.header_size);
    try_counting(layout, length, 0);
    if (after_length != layout.header_size) try_counting(layout, length, after_length);
    if (layout.length_at != 0) try_counting(layout, length, layout.length_at);
  }

  void try_counting(Layout layout, uint64_t length, size_t uncounted) {
    layout.uncounted = uncounted;
    const uint64_t size = length + uncounted;
    if (size <= layout.header_size) return;
    if (size <= bytes_.size()) {
      if (fitted_ > kMostFitted || !may_end_message(layout.header_size, size)) return;
      fitted_ += size;
    } else if (std::exchange(has_unfinished_, true)) {
      // All that wait for the end of their first frame see the same start of it.
      return;
    }
    visit_(layout);
  }

  bool may_end_message(size_t header, uint64_t size) const {
    if (is_compressed_payload(bytes_.substr(header))) return true;
    if (field_ends_.size() == kMostFields && size > field_ends_.back()) return true;
    return std::binary_search(field_ends_.begin(), field_ends_.end(), size);
  }

  Bytes bytes_;
  Visit visit_;
  std::vector<uint64_t> field_ends_;
  uint64_t fitted_ = 0;
  bool has_unfinished_ = false;  ///< Among the layouts with the present size of header.
};

/// A lone byte elsewhere in the header equals the length by chance.
bool is_rival(const Layout& best, const Layout& other) {
  return other.header_size == best.header_size &&
         (other.length_size > 1 || best.length_size == 1 || best.is_length_byte(other.length_at));
}

/// The tail of a message is a message too, so a longer header has to be clearly better.
Layouts best_of(const std::vector<Fitted>& fits) {
  constexpr int kOddFirstField = 4;
  if (fits.empty()) return {};
  const Chain most = std::max_element(fits.begin(), fits.end(), [](const auto& a, const auto& b) {
                       return a.chain.bits < b.chain.bits;
                     })->chain;
  const int least = most.bits - kOddFirstField * static_cast<int>(most.messages);
  Layouts layouts;
  for (const auto& [layout, chain] : fits) {
    if (chain.bits < least || chain.messages < most.messages) continue;
    if (layouts.empty() || is_rival(layouts[0], layout)) layouts.push_back(layout);
  }
  return layouts;
}

/// How many messages in a row show a layout. A length of one byte fits often by chance, and the
/// zeros of a wide one are rare inside a message.
size_t messages_needed(const Layout& layout, const Chain& chain, Start start, Extent extent) {
  constexpr size_t kForOneByte = 4;
  const bool is_all = chain.fills && chain.others == 0;
  const bool is_last = is_all && extent == Extent::Whole;
  if (layout.length_size == 1) return is_last ? 2 : kForOneByte;
  const bool is_wide = layout.length_size >= 4 || layout.length_size == layout.header_size;
  if (start == Start::OfStream) return is_last || (is_all && is_wide) ? 1 : 2;
  if (!is_last) return 3;
  return is_wide && layout.header_size <= kShortHeader ? 1 : 2;
}

/// Whether the headers parse on with what is around them. They may then be only fields.
bool is_one_message(const Layout& layout, const Chain& chain, Bytes bytes) {
  if (chain.messages == 1) return !is_beyond_repair(wire::scan(bytes).error);
  return !is_beyond_repair(wire::scan(bytes.substr(layout.header_size)).error);
}

bool is_convincing(const Layout& layout, Bytes bytes, Start start, Extent extent) {
  const Chain chain = follow(layout, bytes);
  // Inside a message, every nested one has a length of one byte.
  if (layout.length_size == 1 && start == Start::OfPiece) return false;
  const bool is_short_and_all = layout.header_size <= kShortHeader && extent == Extent::Whole;
  const bool is_weak = layout.length_size == 1 || start == Start::OfPiece ||
                       (chain.messages == 1 && !is_short_and_all);
  if (is_weak && is_one_message(layout, chain, bytes)) return false;
  if (chain.bits < kBitsForLayout || (layout.length_size == 1 && chain.others > 0)) return false;
  return chain.messages >= messages_needed(layout, chain, start, extent) + chain.others;
}

/// A piece may start inside a 4-byte length, whose high half then reads as an empty message before
/// each real one.
bool is_half_of_length(const Layout& layout, Bytes bytes) {
  if (layout != Layout{2, 0, 2, std::endian::big, 2}) return false;
  const Chain chain = follow(layout, bytes);
  return chain.empties > 0 && chain.empties + 1 >= chain.messages;
}

}  // namespace

Chain follow(const Layout& layout, Bytes bytes) {
  constexpr size_t kSample = 256;
  constexpr size_t kFewestToJudge = 16;
  Chain chain;
  for (size_t count = 0; count < kMostFramesJudged && !bytes.empty(); ++count) {
    const FrameHeader header = layout.read(bytes);
    if (header.status == wire::Status::NeedMore) return chain;
    if (header.status == wire::Status::Invalid) return {.is_refuted = true};
    const Bytes payload = bytes.substr(header.size, header.payload_size);
    if (payload.size() < header.payload_size) {
      const bool is_unlike = payload.size() >= kFewestToJudge && !is_compressed_payload(payload) &&
                             bits_saved_by_start(payload.substr(0, kSample)) <= 0;
      chain.is_refuted = is_unlike && chain.others + 1 >= chain.messages;
      return chain;
    }
    chain.empties += payload.empty() ? 1U : 0U;
    const int bits = bits_of_payload(payload);
    // Some types of frame may hold other things, but the first and most must be messages.
    if (bits < 0 && ++chain.others > chain.messages) return {.is_refuted = true};
    // A field is a header and a length too, and a run of them is no framing.
    const bool may_be_field =
        layout.length_size == 1 && is_message(bytes.substr(0, header.size + payload.size()));
    if (bits > 0 && !may_be_field) {
      chain.bits += starts_with_stray_field(payload) ? bits / 2 : bits;
      ++chain.messages;
    }
    bytes.remove_prefix(header.size + payload.size());
  }
  chain.fills = bytes.empty();
  return chain;
}

Lesson learn_from_stream(Bytes bytes, Start start, Extent extent) {
  constexpr size_t kEnoughToStart = kLongestHomeMadeHeader + 16;
  constexpr size_t kSample = 256;
  std::vector<Fitted> fits;
  bool may_yet = bytes.size() < kEnoughToStart;
  uint64_t shortest_frame = UINT64_MAX;
  Sieve sieve(bytes, [&](const Layout& layout) {
    const uint64_t first_frame = layout.header_size + layout.read(bytes).payload_size;
    if (first_frame > bytes.size()) {
      if (may_yet) return;
      const Bytes begun = bytes.substr(layout.header_size);
      may_yet = is_compressed_payload(begun) || (!is_beyond_repair(wire::scan(begun).error) &&
                                                 bits_saved_by_start(begun.substr(0, kSample)) > 0);
      return;
    }
    const Chain chain = follow(layout, bytes);
    if (chain.is_refuted) return;
    may_yet |= chain.messages + chain.others < kMostFramesJudged;
    if (chain.messages > 0) shortest_frame = std::min(shortest_frame, first_frame);
    if (chain.messages > 1 || (chain.messages == 1 && chain.fills)) fits.push_back({layout, chain});
  });
  sieve.run();
  Layouts best = best_of(fits);
  // A long header may be a short frame and the next header, which only more frames can tell.
  if (!best.empty() && extent == Extent::Open && shortest_frame < best[0].header_size &&
      follow(best[0], bytes).messages == 1)
    return {Verdict::Maybe};
  if (best.empty() || !is_convincing(best[0], bytes, start, extent))
    return {may_yet ? Verdict::Maybe : Verdict::No};
  if (start == Start::OfPiece && is_half_of_length(best[0], bytes))
    return {Verdict::Yes, {{4, 0, 4, std::endian::big, 4}}};
  return {Verdict::Yes, std::move(best)};
}

Layouts layouts_of_datagrams(const std::vector<Bytes>& datagrams) {
  std::vector<Fitted> fits;
  Sieve sieve(datagrams[0], [&](const Layout& layout) {
    Chain all;
    for (const Bytes datagram : datagrams) {
      const Chain chain = follow(layout, datagram);
      if (chain.messages == 0 || (!chain.fills && chain.messages < kMostFramesJudged)) return;
      all.bits += chain.bits;
      all.messages += chain.messages;
    }
    fits.push_back({layout, all});
  });
  sieve.run();
  return best_of(fits);
}

}  // namespace pbdump::capture
