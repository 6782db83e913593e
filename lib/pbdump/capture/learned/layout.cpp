#include "pbdump/capture/learned/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "pbdump/capture/framed_side.h"
#include "pbdump/format/bare_message.h"
#include "pbdump/message/bit_cost.h"
#include "pbdump/message/likeness.h"
#include "pbdump/text/utf8.h"

namespace pbdump::capture {
namespace {

/// Some thousands of layouts are tried, so chance has that many goes.
constexpr int kBitsForLayout = 32;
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

/// Whether the first frame is a message, or is not whole yet. Most layouts end here.
bool may_fit(const Layout& layout, uint64_t length, Bytes bytes) {
  const uint64_t size = length + layout.uncounted;
  if (size <= layout.header_size) return false;
  if (size > bytes.size()) return true;
  const Bytes payload = bytes.substr(layout.header_size, size - layout.header_size);
  return is_message(payload) || is_compressed_payload(payload);
}

/// Each way in which that length may count.
template <class Visit>
void for_each_counting(Layout layout, Bytes bytes, Visit visit) {
  const uint64_t length = layout.number_at(bytes, layout.length_at, layout.length_size);
  if (length > kLargestSought) return;
  const size_t after_length = layout.length_at + layout.length_size;
  const auto count_from = [&](size_t uncounted) {
    layout.uncounted = uncounted;
    if (may_fit(layout, length, bytes)) visit(layout);
  };
  count_from(layout.header_size);
  count_from(0);
  if (after_length != layout.header_size) count_from(after_length);
  if (layout.length_at != 0) count_from(layout.length_at);
}

/// The shortest header first, and then the most usual length.
template <class Visit>
void for_each_layout(Bytes bytes, Visit visit) {
  if (is_text(utf8_prefix(bytes, kLongestHomeMadeHeader))) return;
  for (size_t header = 2; header <= kLongestHomeMadeHeader && header < bytes.size(); ++header) {
    if (!may_start_message(bytes.substr(header))) continue;
    for (const size_t size : kLengthSizes) {
      for (size_t misalignment = 0; misalignment < size; ++misalignment) {
        for (size_t at = misalignment; at + size <= header; at += size) {
          for_each_counting({header, at, size, std::endian::big}, bytes, visit);
          if (size > 1) for_each_counting({header, at, size, std::endian::little}, bytes, visit);
        }
      }
    }
  }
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
    if (layouts.empty() || layouts[0].header_size == layout.header_size) layouts.push_back(layout);
  }
  return layouts;
}

/// How many messages in a row show a layout. A length of one byte fits often by chance, and the
/// zeros of a wide one are rare inside a message.
size_t messages_needed(const Layout& layout, const Chain& chain, Start start, Extent extent) {
  constexpr size_t kForOneByte = 4;
  const bool is_all = chain.fills && chain.others == 0;
  const bool is_last = is_all && extent == Extent::Whole;
  if (layout.length_size == 1) {
    if (start == Start::OfStream) return is_last ? 2 : kForOneByte;
    return is_last ? kForOneByte : kForOneByte + 2;
  }
  const bool is_wide = layout.length_size >= 4 || layout.length_size == layout.header_size;
  if (start == Start::OfStream) return is_last || (is_all && is_wide) ? 1 : 2;
  if (!is_last) return 3;
  return is_wide ? 1 : 2;
}

bool is_convincing(const Layout& layout, const Chain& chain, Start start, Extent extent) {
  if (chain.bits < kBitsForLayout || (layout.length_size == 1 && chain.others > 0)) return false;
  return chain.messages >= messages_needed(layout, chain, start, extent) + chain.others;
}

}  // namespace

uint64_t Layout::number_at(Bytes header, size_t at, size_t size) const {
  if (order == std::endian::big) return load_big_endian(header, at, size);
  uint64_t value = 0;
  for (size_t i = size; i > 0; --i) value = value << 8 | static_cast<uint8_t>(header[at + i - 1]);
  return value;
}

FrameHeader Layout::read(Bytes bytes) const {
  if (bytes.size() < header_size) return {wire::Status::NeedMore};
  const uint64_t length = number_at(bytes, length_at, length_size);
  if (length > kLargestSought || length + uncounted < header_size) return {wire::Status::Invalid};
  return {wire::Status::Ok, header_size, length + uncounted - header_size};
}

std::string Layout::describe() const {
  std::string text = fmt::format("a {}-endian {}-byte length",
                                 order == std::endian::big ? "big" : "little", length_size);
  if (length_size == 1) text = "a 1-byte length";
  if (header_size > length_size)
    text = fmt::format("a header of {} bytes, with {} at offset {}", header_size, text, length_at);
  if (uncounted == header_size) return text;
  if (uncounted == 0)
    return text + (header_size > length_size ? " that counts the header" : " that counts itself");
  return text + fmt::format(" that counts from offset {}", uncounted);
}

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
    const int bits = bits_of_payload(payload);
    // Some types of frame may hold other things, but the first and most must be messages.
    if (bits < 0 && ++chain.others > chain.messages) return {.is_refuted = true};
    // A field is a header and a length too, and a run of them is no framing.
    if (bits > 0 && !is_message(bytes.substr(0, header.size + payload.size()))) {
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
  size_t judged_header = 0;
  for_each_layout(bytes, [&](const Layout& layout) {
    if (layout.header_size + layout.read(bytes).payload_size > bytes.size()) {
      // All that wait for the end of their first frame see the same start of it.
      if (may_yet || std::exchange(judged_header, layout.header_size) == layout.header_size) return;
      const Bytes begun = bytes.substr(layout.header_size);
      may_yet = is_compressed_payload(begun) || (!is_beyond_repair(wire::scan(begun).error) &&
                                                 bits_saved_by_start(begun.substr(0, kSample)) > 0);
      return;
    }
    const Chain chain = follow(layout, bytes);
    if (chain.is_refuted) return;
    may_yet |= chain.messages + chain.others < kMostFramesJudged;
    if (chain.messages > 1 || (chain.messages == 1 && chain.fills)) fits.push_back({layout, chain});
  });
  Layouts best = best_of(fits);
  if (!best.empty() && is_convincing(best[0], follow(best[0], bytes), start, extent))
    return {Verdict::Yes, std::move(best)};
  return {may_yet ? Verdict::Maybe : Verdict::No};
}

Layouts layouts_of_datagrams(const std::vector<Bytes>& datagrams) {
  std::vector<Fitted> fits;
  for_each_layout(datagrams[0], [&](const Layout& layout) {
    Chain all;
    for (const Bytes datagram : datagrams) {
      const Chain chain = follow(layout, datagram);
      if (chain.messages == 0 || (!chain.fills && chain.messages < kMostFramesJudged)) return;
      all.bits += chain.bits;
      all.messages += chain.messages;
    }
    fits.push_back({layout, all});
  });
  return best_of(fits);
}

FrameHeader read_and_narrow(Layouts& layouts, Bytes bytes) {
  // Enough of a next frame to break a message that is taken to run on into it.
  constexpr size_t kLookAhead = 8;
  const auto size_by = [&](const Layout& layout) {
    const FrameHeader header = layout.read(bytes);
    return header.status == wire::Status::Ok ? header.payload_size : UINT64_MAX;
  };
  if (bytes.size() < layouts[0].header_size) return {wire::Status::NeedMore};
  for (;;) {
    uint64_t shortest = UINT64_MAX;
    uint64_t longest = 0;
    for (const Layout& layout : layouts) {
      shortest = std::min(shortest, size_by(layout));
      longest = std::max(longest, size_by(layout));
    }
    if (shortest == longest) return layouts[0].read(bytes);
    uint64_t refuted = longest;
    if (longest != UINT64_MAX) {
      // The start of a message may be a message, so it is the longer reading that is put to the
      // test.
      const Bytes rest = bytes.substr(layouts[0].header_size);
      const uint64_t wanted = std::min(longest, shortest + layouts[0].header_size + kLookAhead);
      if (rest.size() < shortest) return {wire::Status::NeedMore};
      const bool may_be_short = is_message(rest.substr(0, shortest));
      const bool breaks = is_beyond_repair(wire::scan(rest.substr(0, wanted)).error);
      if (may_be_short && !breaks && rest.size() < wanted) return {wire::Status::NeedMore};
      if (!may_be_short || !breaks) refuted = shortest;
    }
    std::erase_if(layouts, [&](const Layout& layout) { return size_by(layout) == refuted; });
  }
}

}  // namespace pbdump::capture
