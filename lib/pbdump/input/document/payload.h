#pragma once

#include <string>

#include "pbdump/input/context.h"

namespace pbdump {

/// A piece of text between the text's own boundaries, which may spell bytes.
struct TextToken {
  enum class Form : uint8_t {
    Run,         ///< Hex or base64 without separators.
    HexList,     ///< 08 96 01
    Array,       ///< [8, 150, 1]
    Escaped,     ///< "\x08\x96\x01"
    Characters,  ///< A string that has a character for each byte, or else is their UTF-8.
    Percent,     ///< %08%96%01, already decoded.
    Maps,        ///< !1m1!2i7
    Dump,        ///< Lines with offsets.
  };

  Form form = Form::Run;
  Bytes text;
  bool is_cut = false;  ///< The text shows that there was more of it.
};

constexpr std::string_view kHexSpelling = "hex";
constexpr std::string_view kBase64Spelling = "base64";

/// The bytes that a token spells, and how much they look like messages.
struct Payload {
  enum class State : uint8_t {
    None,    ///< A word, a number, a date or a UUID, of which nothing more need be said.
    Broken,  ///< Junk, or a damaged message.
    Whole,
  };

  State state = State::None;
  std::string bytes;
  std::string_view spelling;
  std::string fault;  ///< Of the spelling.
  int bits = 0;  ///< What the bytes save as messages; if they are broken, what their start does.
  bool is_wrapped = false;             ///< Compressed or framed.
  Kinds wrappings = kBinaryWrappings;  ///< What is looked for in it.
  /// Words and numbers can be valid by their letters, so only their neighbours can vouch for them.
  bool can_vote = true;
};

/// How hard to look for compression and framing, which costs far more than parsing does.
enum class Effort : uint8_t { Quick, Thorough };

/// Whether the token is plainly a word or a date. Most of a log is, so this is asked first.
bool is_plain_word(const TextToken& token);

/// Fills in `payload`, whose memory is reused.
void weigh_token(const TextToken& token, Context& context, Effort effort, Payload& payload);

/// If the payload's bytes are text that holds messages, compressed or not, makes it whole.
void weigh_text_inside(Context& context, Payload& payload);

/// The field numbers at the two ends of a payload, which tell pieces of one message from several.
struct PayloadOutline {
  PayloadOutline() = default;
  PayloadOutline(const Payload& payload, const TextToken& token);

  /// Whether `next` starts a message afresh, and so does not go on where this one ends.
  bool is_restarted_by(const PayloadOutline& next) const;

  uint32_t first = 0;
  uint32_t last = 0;
  size_t fields = 0;
  bool is_closed = false;  ///< Padding or a wrapping shows where it ends.
  bool is_base64 = false;
  bool fills_a_line = false;  ///< It is as wide as tools make the lines of long hex and base64.
};

}  // namespace pbdump
