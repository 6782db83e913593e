#pragma once

#include <array>
#include <cstdint>

#include "pbdump/detect/message_check.h"
#include "pbdump/wire/reader.h"

/// How many bits it saves to describe bytes as a message, and not as noise or plain text.
/// Chance saves N bits about once in 2^N tries. It is the one score, for a field, a
/// payload, a frame and a whole input.
namespace pbdump {

/// What bytes save that are not a message.
constexpr int kNoMessage = -64;

/// What chance seldom reaches, and what leaves no doubt.
constexpr int kClearEvidence = 12;
constexpr int kStrongEvidence = 32;

constexpr int kTokensWeighed = 128;

/// For bytes whose bounds are known. The work is bounded, so a fault far into a long input goes
/// unseen: ask is_message() too.
int bits_saved(Bytes bytes, int most_tokens = kTokensWeighed);

/// The same for the first bytes of something longer, whose last field may be cut off.
int bits_saved_by_start(Bytes bytes, int most_tokens = kTokensWeighed);

/// The same for the fields that come before any fault.
int bits_before_fault(Bytes bytes);

/// Whether the bytes are text that no message is likely to be. The first tag of a message is a
/// control character or a newline, unless it skips three numbers.
bool is_plain_text(Bytes bytes);
/// No writer pads a tag, but a magic number before a length often reads as such a one.
bool starts_with_padded_tag(Bytes bytes);

/// What a payload saves where it may be anything, text too. kNoMessage unless it is a whole
/// message.
int bits_of_payload(Bytes payload);

inline bool is_clearly_message(Bytes bytes) { return bits_of_payload(bytes) >= kClearEvidence; }

/// Whether a message has more than the records of other formats do, which are often a type byte, a
/// length and a value. It matters where its bounds were sought, since some place always fits.
bool is_telling(Bytes message);

/// Whether bytes that parse are clearly better read as messages that each follow their length.
bool is_better_as_stream(Bytes message);

/// Whether the bytes look like a message, or like the start of one.
bool starts_like_message(Bytes bytes);

/// Whether the bits are a float or a double of a size that programs commonly hold.
bool is_plausible_float(uint32_t bits);
bool is_plausible_double(uint64_t bits);

/// Weighs the tokens of one message in turn, for a caller that does not know where it ends.
class FieldScale {
 public:
  struct Weight {
    int tag = 0;
    int value = 0;
    bool is_explained = false;  ///< The payload is text or a message.
    bool is_misfit = false;     ///< Its number had another wire type before.
    /// A table with rows of one size would give the same: a number or opaque bytes again.
    bool is_routine = false;
    bool is_impossible = false;

    int bits() const { return tag + value; }
  };

  /// `level` counts the messages around this one.
  explicit FieldScale(int level = 0) : level_(level) {}

  /// `after` is what follows the token, which tells whether text ends where its length says.
  /// Each token that is read inside the payload takes one from `budget`.
  Weight weigh(const wire::Token& token, Bytes after, int& budget);

  bool in_group() const { return depth_ > 0; }

 private:
  static constexpr size_t kMostGroups = 8;

  Weight weigh_tag(const wire::Token& token);
  void weigh_payload(const wire::Token& token, Bytes after, int& budget, Weight& weight) const;
  void forget_numbers();

  int level_;
  uint32_t previous_ = 0;
  uint64_t previous_value_ = UINT64_MAX;
  size_t previous_size_ = 0;
  int same_sizes_ = 0;
  /// How many varints in a row there were, each of one byte after a tag of one.
  int pairs_ = 0;
  /// A bit for each field number under 64, by wire type.
  std::array<uint64_t, 6> seen_{};
  uint64_t seen_any_ = 0;
  std::array<uint32_t, kMostGroups> groups_{};
  size_t depth_ = 0;
};

}  // namespace pbdump
