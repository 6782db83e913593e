#include "pbdump/detect/layout_fit.h"

#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/record/framing/framing.h"

/// The weights here were set by hand on the carriers and the noise of `./dev score`.
namespace pbdump {
namespace {

/// A frame that holds no message, and an input that ends inside a frame.
constexpr int kOtherFrameCost = 8;
constexpr int kUnfilledCost = 8;
/// Zeros are no evidence of empty messages, and a few of them speak against a layout.
constexpr int kEmptyFrameCost = 4;
constexpr size_t kEmptiesCharged = 2;
constexpr int kPaddedLengthCost = 12;
/// gRPC's trailers, and the JSON that some services send in its frames.
constexpr int kTextFrameBits = 6;
/// A header that ends in 08 00, or in a counter, can read as a field that comes out of order.
constexpr int kStrayFieldCost = 12;
/// Any length that is too long leads to the start of a message, so a frame that is cut off says
/// little, however long it is.
constexpr int kMostBitsOfFirstStart = 48;
constexpr int kMostBitsOfStart = 12;
/// The rows of a table are all alike too, but a stream may well repeat itself.
constexpr int kMostBitsOfRepeat = 4;
constexpr size_t kMostRepeats = 4;
constexpr size_t kMostEmpties = 4096;

/// The high bytes of a wide length are zero. One byte says nothing that the message does not.
int bits_of_length(const Layout& layout) {
  return layout.length_size >= 4 ? 12 : layout.length_size >= 2 ? 6 : 0;
}

bool starts_with_stray_field(Bytes message) {
  constexpr uint32_t kLastShortTag = 15;
  if (message.starts_with("\r\n")) return true;
  wire::Reader reader(message);
  if (!reader.next() || reader.token().type == wire::WireType::Len) return false;
  const wire::Token first = reader.token();
  return (first.value == 0 || first.number > kLastShortTag) && reader.next() &&
         reader.token().number <= std::min(first.number, kLastShortTag);
}

/// A field is a header and a length too, and a run of them is no framing.
bool is_field(const Layout& layout, Bytes header) {
  return layout.length_size == 1 && layout.length_at > 0 &&
         layout.length_at + 1 == layout.header_size && layout.overhead == 0 &&
         (header[layout.length_at - 1] & 7) == static_cast<int>(wire::WireType::Len);
}

class FrameWalk {
 public:
  FrameWalk(const Layout& layout, const Frames& frames, BodyJudge& bodies, bool is_blind)
      : layout_(layout), frames_(frames), bodies_(bodies), is_blind_(is_blind), fit_{layout} {}

  LayoutFit run() {
    // One payload of a series may be anything, but a stream that is lost stays so.
    for (const Bytes piece : frames_.pieces) {
      if (!fit_.is_lost && !walk(piece) && frames_.pieces.size() == 1) fit_.is_lost = true;
    }
    return std::move(fit_);
  }

 private:
  /// False at an invalid header.
  bool walk(Bytes bytes) {
    constexpr size_t kOthersToGiveUp = 3;
    bool has_body = false;
    last_bits_ = 0;
    while (!bytes.empty()) {
      fit_.is_lost = fit_.vote.others() + fit_.unfilled >= fit_.vote.messages() + kOthersToGiveUp;
      const bool has_enough =
          fit_.frames() - fit_.empties >= frames_.most_judged || fit_.empties >= kMostEmpties;
      if (fit_.is_lost || has_enough) return true;

      const FrameHeader header = read_frame_header(layout_, bytes);
      const bool is_valid =
          header.status != wire::Status::Invalid && header.payload_size <= frames_.largest;
      const uint64_t size = header.size + header.payload_size + layout_.trailer_size;
      if (header.status == wire::Status::Ok)
        fit_.length_bits += rules_of(layout_.framing).header_bits;
      if (!is_valid || header.status == wire::Status::NeedMore || size > bytes.size()) {
        if (is_valid && header.status == wire::Status::Ok)
          add_cut(bytes.substr(header.size, header.payload_size));
        if (!is_valid || !frames_.may_go_on) fit_.length_bits -= kUnfilledCost;
        // The frame before it most likely ended in the wrong place, and parsed by chance.
        if (!is_valid && layout_.framing == Framing::Learned) fit_.length_bits -= last_bits_;
        ++fit_.unfilled;
        fit_.size += is_valid ? bytes.size() : 0;
        return is_valid;
      }
      has_body = add_whole(header, bytes);
      fit_.size += size;
      bytes.remove_prefix(size);
    }
    if (has_body) fit_.length_bits += bits_of_exact_length(layout_) - bits_of_length(layout_);
    return true;
  }

  /// Returns whether it is evidence that the frame ends where it does.
  bool add_whole(const FrameHeader& header, Bytes frame) {
    const Bytes body = frame.substr(header.size, header.payload_size);
    if (body.empty()) {
      if (++fit_.empties <= kEmptiesCharged && layout_.framing != Framing::Grpc)
        fit_.length_bits -= kEmptyFrameCost;
      return false;
    }
    const size_t length_end =
        layout_.place_in(frame.substr(0, header.size), layout_.length_at + 1U);
    if (layout_.length == Layout::Length::Varint &&
        is_padded_varint(&frame[layout_.length_at], &frame[length_end]))
      fit_.length_bits -= kPaddedLengthCost;

    const int bits = weigh(header.flags, body);
    if (bits == kNoMessage) {
      fit_.vote.add_other();
      fit_.length_bits += bits_of_length(layout_) - kOtherFrameCost;
      return true;
    }
    fit_.message_size += body.size();
    const Bytes trailer = frame.substr(header.size + body.size(), layout_.trailer_size);
    if (!trailer.empty() && wire::scan(trailer).whole > 0) {
      if (fit_.trailers_of_fields == 0) trailer_tag_ = trailer[0];
      fit_.trailers_of_fields += trailer[0] == trailer_tag_ ? 1U : 0U;
    }
    const bool is_plain_field = is_field(layout_, frame);
    const int bits_before = fit_.vote.bits();
    const bool is_news =
        fit_.vote.add_message(is_plain_field ? Bytes() : body, is_plain_field ? 0 : bits);
    last_bits_ = fit_.vote.bits() - bits_before;
    if (starts_with_stray_field(body) && layout_.spare_size() + layout_.overhead > 0)
      fit_.length_bits -= kStrayFieldCost;
    if (is_plain_field) return false;
    if (is_news) fit_.length_bits += bits_of_length(layout_);
    if (is_news &&
        (is_message(body) ? is_telling(body)
                          : is_blind_ || starts_compressed(body) || bits >= kStrongEvidence))
      ++fit_.telling;
    if (!is_news && fit_.vote.messages() - fit_.vote.distinct() <= kMostRepeats)
      fit_.length_bits += std::clamp(bits, 0, kMostBitsOfRepeat);
    fit_.message_bits += bits;
    return true;
  }

  int weigh(uint8_t flags, Bytes body) {
    const bool is_compressed = (flags & Frame::kCompressed) != 0;
    const int bare = flags == 0 ? bits_of_payload(body) : kNoMessage;
    if (bare >= kClearEvidence) return bare;
    const bool has_sign = bodies_.has_sign(body);
    const bool is_blind = is_compressed || (is_blind_ && bare == kNoMessage);
    const auto look = is_blind ? BodyJudge::Look::Blind : BodyJudge::Look::Signed;
    const int best =
        std::max(bare, has_sign || is_blind ? bodies_.weigh_wrapped(body, look) : kNoMessage);
    if (best != kNoMessage || layout_.framing != Framing::Grpc) return best;
    // The flags declare these, so they speak for the framing whatever they hold.
    if (is_compressed) return has_sign ? kClearEvidence : kNoMessage;
    const bool is_declared_text = flags != 0 || body[0] == '{' || body[0] == '[';
    return is_declared_text && body.size() > 1 && is_plain_text(body) ? kTextFrameBits : kNoMessage;
  }

  void add_cut(Bytes start) {
    constexpr size_t kSample = 4096;
    if (start.empty()) return;
    int bits = 0;
    const bool is_grpc_text = layout_.framing == Framing::Grpc && is_plain_text(start);
    if (!is_beyond_repair(wire::scan(start.substr(0, kSample)).error) && !is_plain_text(start)) {
      bits = bits_saved_by_start(start);
    } else if (bodies_.has_sign(start)) {
      bits = bodies_.weigh_wrapped(start, BodyJudge::Look::Cut);
    } else if (!is_grpc_text && !is_blind_ && start.size() > 1) {
      fit_.vote.add_other();
    }
    if (fit_.vote.others() > fit_.vote.messages()) return;
    fit_.cut_bits = std::max(
        fit_.cut_bits,
        std::min(bits, fit_.vote.messages() == 0 ? kMostBitsOfFirstStart : kMostBitsOfStart));
  }

  const Layout& layout_;
  const Frames& frames_;
  BodyJudge& bodies_;
  bool is_blind_;
  LayoutFit fit_;
  int last_bits_ = 0;
  char trailer_tag_ = 0;
};

}  // namespace

int LayoutFit::surplus() const { return vote.bits() + length_bits + cut_bits - cost_of(layout); }

int cost_of(const Layout& layout) {
  if (layout.framing != Framing::Learned) return rules_of(layout.framing).cost;
  // A few dozen layouts are a length alone, and some thousands have more.
  int cost = layout.spare_size() == 0 ? 20 : 32;
  if (layout.overhead != 0) cost += 2;
  if (layout.trailer_size != 0) cost += 4;
  // Numbers mostly have two, four or eight bytes, at an offset that is a multiple of that.
  if (layout.length_size == 3) cost += 2;
  if (layout.length_size > 1 && layout.length_at % layout.length_size != 0) cost += 1;
  return cost;
}

int bits_of_exact_length(const Layout& layout) {
  return layout.length == Layout::Length::None ? 0 : 8 + bits_of_length(layout);
}

LayoutFit fit_layout(const Layout& layout, const Frames& frames, BodyJudge& bodies, bool is_blind) {
  return FrameWalk(layout, frames, bodies, is_blind).run();
}

}  // namespace pbdump
