#pragma once

#include <array>
#include <string>

#include "pbdump/base/strings.h"
#include "pbdump/wire/bytes.h"

/// Where tokens end. Each function takes text from a token's start, and gives 0 if there is none.
namespace pbdump {

/// What hex and base64 have, and what is taken for damage to them rather than for their end.
inline bool is_word_character(char character) {
  static constexpr std::array<bool, 256> kTable = [] {
    std::array<bool, 256> table{};
    for (size_t i = 0; i < 128; ++i)
      table[i] = is_alnum(static_cast<char>(i)) || is_one_of(static_cast<char>(i), "+/-_.%*~!$^\\");
    return table;
  }();
  return kTable[static_cast<uint8_t>(character)];
}

/// With base64's padding, and without the = that follows a key.
size_t word_size(Bytes text);

/// Pairs of hex digits with one separator: "08 96 01", "08:96:01:...", "0x08, 0x96". Or groups of
/// them.
size_t hex_list_size(Bytes text);

/// The cells at the start of a hex list that are the line's own numbers, as in "len=41 08 96 01".
size_t numbers_before_hex_size(Bytes list);

/// The cell at the end of a hex list that belongs to the text `after` it: "08 96 01 12 bytes".
size_t count_after_hex_size(Bytes list, Bytes after);

bool is_array_character(char character);

/// Numbers in brackets, in the << and >> of Erlang and Elixir, or as NSData's <08960112 03616263>.
size_t array_size(Bytes text);

/// With its quotes. A quote inside it is doubled, and a backslash escapes nothing.
size_t csv_cell_size(Bytes text);

/// With its quotes, and any bytes literal that touches it. Without a closing one, it is all the
/// text.
size_t quoted_size(Bytes text);

/// Backslash escapes that have no quotes around them, and so may have spaces between them.
size_t bare_escapes_size(Bytes text);

size_t maps_size(Bytes text);

// What is inside a string, a cell or a query's value, once its bounds are known.

/// MIME and Android break base64 into lines, even inside a string.
bool is_base64_in_lines(Bytes text);

/// A form writes a space as +. Whatever writes it as %20 may leave a + as it is.
std::string bytes_of_query_value(Bytes value);

/// The inside of a cell of CSV, with one quote for each pair.
std::string with_single_quotes(Bytes doubled);

/// Python's b'...', if the quotes around it have not escaped its backslashes again.
bool is_unescaped_literal(Bytes text);

}  // namespace pbdump
