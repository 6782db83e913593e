#pragma once

#include <optional>
#include <string>

#include "pbdump/base/source.h"

namespace pbdump {

/// Undoing what editors, shells and web pages do to text.

Bytes without_byte_order_mark(Bytes text);

/// Whether the bytes start as UTF-16 does: with its mark, or with ASCII between zeros.
bool starts_as_utf16(Source& source);

/// The same text as UTF-8, if it is UTF-16 of either byte order.
std::optional<std::string> from_utf16(Bytes bytes);

/// A byte for each character, if the text is UTF-8 with none above ff.
std::optional<std::string> to_latin1(Bytes text);

/// Whether text never has this byte. It may have colour codes.
constexpr bool is_control(char byte) {
  return static_cast<uint8_t>(byte) < ' ' && byte != '\t' && byte != '\n' && byte != '\r' &&
         byte != '\x1b';
}

/// Whether text starts with what could be the tag and the length of a string, and is not a word.
bool starts_with_string_field(Bytes text);

/// Of the escape sequence that starts the text and colours it in a terminal, or 0.
size_t colour_code_size(Bytes text);

struct Reference {
  size_t size = 0;  ///< 0 if there is none.
  char character = 0;
};
/// XML's &#10; or &#xA; at the start of the text, for a newline or a character of base64.
Reference reference_in_base64(Bytes text);

/// Plain spaces, quotes, dashes and newlines in place of typographic ones, no colour codes, and
/// spaces in place of the > that quotes a line of a mail.
std::string tidy_pasted(Bytes text);

/// Trimmed, and without one pair of quotes or a Markdown fence around it all.
Bytes unquoted(Bytes text);

}  // namespace pbdump
