#pragma once

#include <span>

#include "pbdump/detect/vote.h"
#include "pbdump/record/layout.h"

/// How well a layout explains some bytes, be they a file, a TCP stream or the payloads of a series.
namespace pbdump {

/// A frame that is looked for, or whose layout was guessed, is no longer than this.
constexpr uint64_t kLargestSought = uint64_t{16} << 20;

/// Bytes that may be frames.
struct Frames {
  /// The start of a stream, or several payloads, each of which its frames must fill.
  std::span<const Bytes> pieces;
  bool may_go_on = false;  ///< The last frame may be whole later.
  /// The start may be the inside of a message, which is full of lengths.
  bool is_adrift = false;
  size_t most_judged = 64;
  uint64_t largest = kLargestSought;
};

/// What the registry knows of the bodies of frames. It lies above this directory.
class BodyJudge {
 public:
  virtual ~BodyJudge() = default;
  /// Whether a compression, a spelling or an envelope seems to start here.
  virtual bool has_sign(Bytes start) = 0;
  enum class Look : uint8_t {
    Signed,
    Blind,  ///< Also under the wrappings that have no sign, which is slow.
    Cut,    ///< The body is only a start.
  };
  /// What the message under such wrappings saves, or kNoMessage.
  virtual int weigh_wrapped(Bytes body, Look look) = 0;
};

struct LayoutFit {
  Layout layout;
  Vote vote = {};        ///< Of the whole frames that are not empty.
  int length_bits = 0;   ///< What the lengths save by leading on to the next frame or to the end.
  int message_bits = 0;  ///< What its messages save, with none of the bounds of a vote.
  int cut_bits = 0;      ///< What the start of a frame saves that is not whole.
  size_t telling = 0;    ///< Distinct messages that have more than the records of other formats do.
  size_t empties = 0;
  size_t trailers_of_fields = 0;  ///< Those that start with a field, and with the same one.
  size_t unfilled = 0;            ///< Pieces that do not end where a frame does.
  size_t size = 0;                ///< Of all that was judged.
  size_t message_size = 0;
  bool is_lost = false;  ///< A header is invalid, or too many frames are no messages.

  size_t frames() const { return vote.messages() + vote.others() + empties; }
  /// All the evidence, less what it costs to name the layout.
  int surplus() const;
};

/// The bits that it takes to name a layout among those that are tried.
int cost_of(const Layout& layout);
/// What a length saves by ending where its payload does.
int bits_of_exact_length(const Layout& layout);

LayoutFit fit_layout(const Layout& layout, const Frames& frames, BodyJudge& bodies,
                     bool is_blind = false);

}  // namespace pbdump
