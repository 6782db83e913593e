#include "pbdump/detect/layout_search.h"

#include <algorithm>
#include <array>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

using Length = Layout::Length;

constexpr uint8_t kLongestLearnedHeader = 32;
/// A longer header may be a short frame and the next header, which only more frames can tell.
constexpr size_t kShortHeader = 16;
/// Nothing, a sum, a CRC of 16, 32 or 64 bits, or an MD5.
constexpr std::array<uint8_t, 6> kTrailerSizes{0, 1, 2, 4, 8, 16};
/// The most usual first, since the first wins a tie.
constexpr std::array<Layout, 10> kLengthForms{{{Length::Big, 4},
                                               {Length::Little, 4},
                                               {Length::Big, 8},
                                               {Length::Little, 8},
                                               {Length::Big, 2},
                                               {Length::Little, 2},
                                               {Length::Big, 3},
                                               {Length::Little, 3},
                                               {Length::Varint, 1},
                                               {Length::Big, 1}}};
/// The tail of a message is a message too, and may save a little more than all of it does.
constexpr int kOddFieldBits = 6;
/// A wider length that fits without them explains a run of zeros better than empty messages do.
constexpr int kRivalEmptyCost = 16;
/// Bytes that parse at every length would otherwise be read once for each layout.
constexpr size_t kMostBytesWeighed = size_t{8} << 20;
constexpr size_t kMostLayoutsWeighed = 2048;

/// How many frames with a body there are in a row, by their lengths alone. None if they cannot fill
/// the piece.
size_t count_frames(const Layout& layout, Bytes piece, bool must_fill) {
  constexpr size_t kEnough = 8;
  size_t count = 0;
  for (size_t step = 0; !piece.empty() && step < kEnough; ++step) {
    const FrameHeader header = layout.read(piece);
    if (header.status == wire::Status::Invalid || header.payload_size > kLargestSought) return 0;
    const uint64_t size = header.size + header.payload_size + layout.trailer_size;
    if (header.status != wire::Status::Ok || size > piece.size()) return must_fill ? 0 : count;
    count += header.payload_size > 0 ? 1 : 0;
    piece.remove_prefix(size);
  }
  return count;
}

/// A framing whose first header is damaged is still known by the checksum after its message.
Layout named_by_checksum(const Layout& learned, Bytes bytes) {
  for (const Layout& named : named_layouts()) {
    const FrameHeader header = named.read(bytes);
    if (rules_of(named.framing).checksum == nullptr || !is_whole_frame(header, bytes)) continue;
    if (!cut_frame(named, header, bytes, 0).frame.checksum) return named;
  }
  return learned;
}

/// Where a message that starts some bytes could end. It spares most of the search.
class MessageEnds {
 public:
  MessageEnds(Bytes bytes, BodyJudge& bodies) : is_any_(bodies.has_sign(bytes)) {
    constexpr size_t kMostFields = 1024;
    const char* const end = bytes.data() + bytes.size();
    wire::Token token;
    wire::Fault fault = wire::Fault::None;
    for (const char* at = bytes.data(); at != end && !is_any_; at = token.end) {
      if ((fault = wire::read_token(at, end, token)) != wire::Fault::None) break;
      ends_.push_back(static_cast<size_t>(token.end - bytes.data()));
      is_any_ = ends_.size() == kMostFields;
    }
    if (is_any_ || !is_beyond_repair({fault}))
      start_bits_ = is_any_ ? kClearEvidence : bits_saved_by_start(bytes.substr(0, 256));
  }

  bool is_empty() const { return !is_any_ && ends_.empty(); }
  bool has(uint64_t size) const { return is_any_ || std::ranges::binary_search(ends_, size); }
  /// What all the bytes save as the start of one.
  int start_bits() const { return start_bits_; }

 private:
  std::vector<size_t> ends_;
  bool is_any_;
  int start_bits_ = 0;
};

class LayoutSearch {
 public:
  LayoutSearch(const Frames& frames, BodyJudge& bodies)
      : frames_(frames), bodies_(bodies), are_payloads_(frames.pieces.size() > 1) {}

  void try_named() {
    for (const Layout& layout : named_layouts()) {
      const LayoutFit fit = weigh(layout);
      // The zeros of another prefix make empty messages, and then a long one.
      const bool starts_well =
          fit.empties == 0 || fit.vote.messages() > 0 || layout.framing == Framing::Grpc;
      choice_.awaits_named |= may_grow(fit) && starts_well;
    }
    choice_.awaits_any = choice_.awaits_named;
  }

  void try_learned() {
    constexpr size_t kMostAnchors = 3;
    constexpr size_t kSureMessages = 16;
    const std::optional<LayoutFit>& named = choice_.best;
    if (named && named->vote.distinct() >= kSureMessages &&
        named->frames() == named->vote.messages() && !named->is_lost)
      return;
    const Bytes first = frames_.pieces[0];
    choice_.awaits_any |= first.size() < kLongestLearnedHeader + 16U;
    for (const Bytes anchor : frames_.pieces.first(std::min(frames_.pieces.size(), kMostAnchors))) {
      if (!is_settled() && !is_text(utf8_prefix(anchor, 2 * kLongestLearnedHeader)))
        propose_from(anchor);
    }
    if (is_settled() || frames_.is_adrift) return;
    // A compression with no header shows only once the lengths have led to it.
    is_blind_ = true;
    for (const Layout& layout : named_layouts()) {
      if (is_worth_blind_trial(layout, first)) weigh(layout);
    }
    if (!is_settled() && !is_text(utf8_prefix(first, 2 * kLongestLearnedHeader)))
      propose_from(first);
  }

  LayoutChoice finish() {
    if (choice_.best && promise_ > choice_.best->surplus())
      return {std::nullopt, choice_.awaits_named, true};
    if (choice_.best && choice_.best->layout.framing == Framing::Learned) {
      Layout& layout = choice_.best->layout;
      layout = named_by_checksum(layout, frames_.pieces[0]);
      if (layout.framing == Framing::Learned) find_type(layout, frames_.pieces);
    }
    return std::move(choice_);
  }

 private:
  bool is_settled() const {
    const std::optional<LayoutFit>& best = choice_.best;
    return has_searched_ && best && !is_slight(*best) &&
           3 * (best->vote.others() + best->empties) < best->vote.messages();
  }

  bool may_grow(const LayoutFit& fit) const {
    constexpr size_t kEnoughToTell = 8;
    constexpr size_t kFewBytes = 64;
    // Most places in a stream of other things read as the length of a long message.
    if (frames_.is_adrift && fit.vote.messages() == 0 && fit.cut_bits < kClearEvidence &&
        frames_.pieces[0].size() > kFewBytes)
      return false;
    return !fit.is_lost && fit.vote.others() <= fit.vote.messages() && fit.frames() < kEnoughToTell;
  }

  bool is_worth_blind_trial(const Layout& layout, Bytes piece) const {
    constexpr size_t kFewestFrames = 3;
    if (!are_payloads_) return count_frames(layout, piece, !frames_.may_go_on) >= kFewestFrames;
    return std::ranges::all_of(frames_.pieces,
                               [&](Bytes one) { return count_frames(layout, one, true) > 0; });
  }

  /// Tries the layouts by which the first frame of `anchor` is a message, the shortest header
  /// first.
  void propose_from(Bytes anchor) {
    has_searched_ = true;
    for (uint8_t header = 0; header <= kLongestLearnedHeader && header < anchor.size(); ++header) {
      if (is_blind_ && is_settled()) return;
      const MessageEnds ends(anchor.substr(header), bodies_);
      choice_.awaits_any |=
          header > 0 && ends.start_bits() >= (frames_.is_adrift ? kClearEvidence : 1);
      if (ends.is_empty() && !is_blind_ && (are_payloads_ || frames_.is_adrift)) continue;
      for (const uint8_t trailer : kTrailerSizes) {
        if (is_blind_ && trailer != 0 && trailer != sizeof(uint32_t)) continue;
        const bool may_lack_length =
            are_payloads_ && header + trailer > 0 && anchor.size() > size_t{header} + trailer;
        if (may_lack_length &&
            (is_blind_ ? header <= 8 : ends.has(anchor.size() - header - trailer)))
          weigh({.header_size = header, .trailer_size = trailer});
      }
      for (Layout layout : kLengthForms) {
        // Inside a message, every nested one has such a length.
        if (layout.length_size == 1 && frames_.is_adrift) continue;
        for (layout.length_at = 0; layout.length_at + layout.length_size <= header;
             ++layout.length_at) {
          layout.header_size = header;
          propose_length(layout, anchor, ends);
        }
      }
    }
  }

  void propose_length(Layout layout, Bytes anchor, const MessageEnds& ends) {
    const size_t start = layout.header_size;
    if (layout.length == Length::Varint) {
      size_t end = layout.length_at;
      while (end < start && (anchor[end] & 0x80) != 0) ++end;
      if (end == start) return;
      layout.header_size = static_cast<uint8_t>(start - (end - layout.length_at));
    }
    const uint64_t value = layout.read(anchor).payload_size;
    if (value > anchor.size()) return;

    // A length counts the message, and perhaps the header from its start, from the length or after
    // it.
    const int header = layout.header_size;
    const int from_length = header - layout.length_at;
    const std::array<int, 4> counted{0, from_length - layout.length_size, from_length, header};
    for (size_t i = 0; i < (layout.length == Length::Varint ? 2 : counted.size()); ++i) {
      if (i > 0 && counted[i] == counted[i - 1]) continue;
      for (const uint8_t trailer : kTrailerSizes) {
        layout.trailer_size = trailer;
        layout.overhead = static_cast<uint8_t>(counted[i]);
        propose(layout, value, anchor, ends);
        layout.overhead = static_cast<uint8_t>(counted[i] + trailer);
        if (trailer != 0) propose(layout, value, anchor, ends);
      }
    }
  }

  void propose(const Layout& layout, uint64_t length, Bytes anchor, const MessageEnds& ends) {
    if (length < layout.overhead) return;
    const uint64_t size = length - layout.overhead;
    if (is_blind_) {
      if (size > 0 && layout.trailer_size <= sizeof(uint32_t) && !is_named(layout) &&
          is_worth_blind_trial(layout, anchor))
        weigh(layout);
    } else if (size > 0 ? ends.has(size) : starts_with_heartbeat(layout, anchor)) {
      if (count_frames(layout, anchor, are_payloads_) > 0 && !is_named(layout) &&
          goes_on_well(layout, anchor, size))
        weigh(layout);
    }
  }

  /// Whether one of the two frames after the first may be a message. It costs far less than to
  /// weigh.
  bool goes_on_well(const Layout& layout, Bytes anchor, uint64_t size) const {
    constexpr size_t kSample = 256;
    for (int i = 0; i < 2; ++i) {
      anchor.remove_prefix(layout.read(anchor).size + size + layout.trailer_size);
      const FrameHeader header = layout.read(anchor);
      if (header.status != wire::Status::Ok ||
          header.size + header.payload_size + layout.trailer_size > anchor.size())
        return i == 0 || frames_.may_go_on;
      size = header.payload_size;
      const Bytes body = anchor.substr(header.size, size);
      const wire::Error error = wire::scan(body.substr(0, kSample)).error;
      if ((size > kSample ? !is_beyond_repair(error) : !error) || bodies_.has_sign(body))
        return true;
    }
    return false;
  }

  /// Whether a stream's first frame, which is empty, is followed by a message.
  bool starts_with_heartbeat(const Layout& layout, Bytes anchor) const {
    if (are_payloads_ || frames_.is_adrift || layout.trailer_size != 0 || layout.length_size == 1)
      return false;
    const Bytes next = anchor.substr(layout.header_size);
    const FrameHeader header = layout.read(next);
    return is_whole_frame(header, next) &&
           bits_of_payload(next.substr(header.size, header.payload_size)) > 0;
  }

  /// gRPC's layout is learned too, since a type may stand where it has its flags.
  static bool is_named(Layout layout) {
    return std::ranges::any_of(named_layouts(), [&](const Layout& named) {
      layout.framing = named.framing;
      return layout == named && rules_of(named.framing).read_header == nullptr;
    });
  }

  LayoutFit weigh(const Layout& layout) {
    if (bytes_weighed_ > kMostBytesWeighed || ++layouts_weighed_ > kMostLayoutsWeighed)
      return {.is_lost = true};
    LayoutFit fit = fit_layout(layout, frames_, bodies_, is_blind_);
    bytes_weighed_ += fit.message_size;
    choice_.awaits_any |= fit.vote.messages() > 0 && may_grow(fit);
    if (layout.header_size >= first_frame_) return fit;
    if (!is_beyond_chance(fit)) {
      if (frames_.may_go_on && is_clean(fit) && fit.unfilled == 0 && fit.vote.messages() > 1)
        promise_ = std::max(promise_, fit.surplus());
      return fit;
    }
    const size_t sure_from = layout.length_size >= 4 ? 1 : 8;
    if (fit.vote.messages() >= sure_from && fit.vote.others() + fit.empties == 0 && !are_payloads_)
      first_frame_ = std::min(first_frame_,
                              layout.header_size + layout.read(frames_.pieces[0]).payload_size + 1);
    if (!choice_.best || beats(fit, *choice_.best)) choice_.best = fit;
    return fit;
  }

  /// Some few bytes of any frame parse, if the rest may be called its header.
  static bool is_slight(const LayoutFit& fit) {
    return fit.layout.framing == Framing::Learned && 2 * fit.message_size < fit.size &&
           fit.message_bits < kClearEvidence * static_cast<int>(fit.vote.messages());
  }

  static bool is_clean(const LayoutFit& fit) { return !fit.is_lost && fit.vote.others() == 0; }

  /// A wrong layout can cut long messages into many that parse, but not all of its pieces do.
  static bool outclasses(const LayoutFit& fit, const LayoutFit& other) {
    constexpr size_t kFewestToTell = 3;
    return is_clean(fit) && !is_clean(other) && fit.vote.distinct() >= kFewestToTell &&
           fit.message_size >= other.message_size;
  }

  static bool beats(const LayoutFit& fit, const LayoutFit& best) {
    if (outclasses(fit, best) || outclasses(best, fit)) return is_clean(fit);
    const auto rank = [](const LayoutFit& one) {
      const size_t empties = one.layout.framing == Framing::Grpc ? 0 : one.empties;
      return one.surplus() -
             kRivalEmptyCost * static_cast<int>(std::min(empties, one.vote.messages()));
    };
    const bool shows_less =
        fit.message_size < best.message_size && fit.vote.messages() <= best.vote.messages();
    return rank(fit) >
           rank(best) + (shows_less ? kOddFieldBits * static_cast<int>(fit.vote.messages()) : 0);
  }

  bool is_beyond_chance(const LayoutFit& fit) const {
    const Layout& layout = fit.layout;
    const size_t messages = fit.vote.messages();
    const bool is_short = layout.length_size < 4;
    if (fit.surplus() < 0) return false;
    if (layout.framing != Framing::Learned) {
      // Any byte is a length, and the rest of a text or of a damaged input often goes along.
      const bool is_sound = !fit.is_lost && fit.vote.others() + fit.unfilled == 0;
      if (is_short && !is_sound && messages <= fit.vote.others() + (messages > 0 ? 0 : 1) &&
          fit.cut_bits < kStrongEvidence)
        return false;
      return !frames_.is_adrift ||
             (messages > 1 && (layout.length_size > 1 || !parses_through(fit))) ||
             (is_sound && !is_short && !frames_.may_go_on);
    }

    // That is the last field of each message, and no checksum.
    if (fit.trailers_of_fields == messages && fit.vote.distinct() > 1) return false;
    // Lengths that fit prove a framing, but not that protobuf is in it.
    const bool is_contrived = layout.trailer_size != 0 || layout.header_size > kShortHeader;
    if ((fit.telling == 0 &&
         (is_contrived || fit.message_bits < kStrongEvidence * static_cast<int>(messages))) ||
        (is_contrived && (is_slight(fit) || 3 * fit.telling <= fit.vote.distinct())))
      return false;
    constexpr size_t kFewestBeforeLoss = 8;
    constexpr int kLeastBitsEach = 3;
    constexpr size_t kLeastShareAmongOthers = 16;
    if ((fit.is_lost && messages < kFewestBeforeLoss) ||
        fit.vote.bits() < kLeastBitsEach * static_cast<int>(fit.vote.distinct()))
      return false;
    const size_t misfits = fit.vote.others() + (frames_.may_go_on ? 0 : fit.unfilled);
    if (fit.vote.others() > 0 && kLeastShareAmongOthers * fit.message_size < fit.size) return false;
    if (layout.length == Length::None) {
      // With no length to check, the messages have to explain most of the bytes, and well.
      constexpr size_t kFewestWithoutLength = 3;
      constexpr size_t kLeastMeanSize = 6;
      constexpr int kLeastMeanBits = 4;
      // The tails of messages parse too, but start in many ways.
      if (fit.vote.starts() > 1 + fit.vote.distinct() / 4 || 2 * fit.telling < fit.vote.distinct())
        return false;
      return fit.vote.distinct() >= kFewestWithoutLength + 2 * misfits &&
             2 * fit.message_size >= fit.size && fit.message_size >= kLeastMeanSize * messages &&
             fit.message_bits >= kLeastMeanBits * static_cast<int>(messages);
    }
    const bool is_weak = layout.length_size == 1 || fit.vote.others() > 0 || frames_.is_adrift ||
                         (messages == 1 && layout.spare_size() > 0);
    if (is_weak && !are_payloads_ && parses_through(fit)) return false;
    return messages >= messages_needed(fit) + misfits;
  }

  /// A length of one byte fits often by chance, and the zeros of a wide one are rare in a message.
  size_t messages_needed(const LayoutFit& fit) const {
    const Layout& layout = fit.layout;
    const bool is_all = fit.unfilled == 0;
    const bool is_last = is_all && !frames_.may_go_on;
    if (layout.length_size == 1) return is_last ? 3 : 4;
    if (frames_.is_adrift) return is_last ? 2 : 3;
    const bool is_wide = layout.length_size >= 4 || layout.spare_size() == 0;
    const bool is_small =
        layout.header_size <= kShortHeader && layout.spare_size() <= fit.message_size;
    return is_small && (is_last || (is_all && is_wide)) ? 1 : 2;
  }

  /// Whether the headers parse on with what is around them. They may then be only fields.
  bool parses_through(const LayoutFit& fit) const {
    const Layout& layout = fit.layout;
    const Bytes bytes = frames_.pieces[0];
    const auto runs_on = [&](Bytes frames, bool from_body) {
      const FrameHeader header = layout.read(frames);
      const size_t start = from_body ? header.size : 0;
      const wire::Scan scan = wire::scan(frames.substr(start));
      return !is_beyond_repair(scan.error) &&
             (!from_body || scan.whole > header.payload_size ||
              (scan.whole == header.payload_size && fit.frames() <= 3));
    };
    const FrameHeader first = layout.read(bytes);
    const uint64_t size = first.size + first.payload_size + layout.trailer_size;
    if (size >= bytes.size()) return runs_on(bytes, false);
    return runs_on(bytes, true) || (fit.frames() > 3 && runs_on(bytes.substr(size), true));
  }

  const Frames& frames_;
  BodyJudge& bodies_;
  bool are_payloads_;
  bool is_blind_ = false;
  bool has_searched_ = false;
  /// A header that reaches past a sound first frame has swallowed it.
  uint64_t first_frame_ = UINT64_MAX;
  /// The best surplus of a layout that only lacks more frames.
  int promise_ = 0;
  size_t bytes_weighed_ = 0;
  size_t layouts_weighed_ = 0;
  LayoutChoice choice_;
};

}  // namespace

LayoutChoice choose_layout(const Frames& frames, BodyJudge& bodies, Layouts tried) {
  LayoutSearch search(frames, bodies);
  search.try_named();
  if (tried == Layouts::All) search.try_learned();
  return search.finish();
}

std::optional<Layout> revise_layout(const Layout& layout, const Frames& frames, size_t offset,
                                    BodyJudge& bodies) {
  const std::optional<LayoutFit> best = choose_layout(frames, bodies, Layouts::All).best;
  if (!best || best->layout.header_size != layout.header_size) return std::nullopt;
  const Bytes bytes = frames.pieces[0];
  const bool agrees = offset == 0 || count_frames(best->layout, bytes.substr(0, offset), true) > 0;
  const FrameHeader next = best->layout.read(bytes.substr(offset));
  const FrameHeader old = read_frame_header(layout, bytes.substr(offset));
  const bool differs =
      next.status == wire::Status::Ok && best->layout.framing != Framing::Grpc &&
      (old.status != next.status || old.flags != 0 || old.payload_size != next.payload_size);
  return agrees && differs && best->vote.others() == 0 ? std::optional(best->layout) : std::nullopt;
}

}  // namespace pbdump
