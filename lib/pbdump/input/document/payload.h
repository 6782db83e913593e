#pragma once

#include <string>

#include "pbdump/input/chain.h"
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
  bool is_cut = false;       ///< The text shows that there was more of it.
  bool may_be_text = false;  ///< Its escapes are only those of lines and tabs.
};

/// Whether the token is plainly a word or a date. Most of a log is, so this is asked first.
bool is_plain_word(const TextToken& token);

/// A token as a payload. Its memory is reused.
struct TokenPayload {
  /// False for a word, a number, a date or a UUID, of which nothing more need be said.
  bool read(const TextToken& token, Context& context);

  Payload payload;
  /// Of a token whose form shows it. That of a run is for its series to settle.
  std::string_view spelling;
  std::string bytes;
  std::string fault;
};

/// What tells the pieces of one message from several: above all, the field numbers at its two ends.
struct PayloadOutline {
  PayloadOutline() = default;
  explicit PayloadOutline(const TextToken& token);
  void add(const Chain& chain, const Content& content);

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
