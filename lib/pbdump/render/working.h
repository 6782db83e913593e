#pragma once

#include <string>
#include <string_view>

#include "pbdump/base/output.h"
#include "pbdump/base/palette.h"
#include "pbdump/shape/type.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// For Working::row(): sets the continuation bit apart.
constexpr unsigned kVarintBreaks = 1U << 1;

/// Lays out bytes one to a row, with their bits, and the arithmetic that turns them into values.
class Working {
 public:
  Working(Output& out, bool color, int offset_digits)
      : out_(out), color_(color), digits_(offset_digits) {}

  /// The offset of the next row.
  void move_to(size_t offset) { offset_ = offset; }
  /// Indents what the rows say.
  void set_depth(size_t depth) { depth_ = depth; }

  /// One byte. `breaks` has bit n set for a space before bit n, counted from the top.
  void row(char byte, unsigned breaks, std::string_view text, Style style = Style::Plain);
  /// A line under the rows.
  void step(std::string_view text, Style style = Style::Plain);

  /// The rows of a whole varint. `label` goes before what the first says.
  void varint_rows(Bytes varint, std::string_view label = {});
  /// Its 7-bit groups reversed, joined and summed.
  void varint_sum(Bytes varint, uint64_t value);
  void zigzag_decoding(uint64_t value);
  void twos_complement(uint64_t value, int bits);

  /// The rows of a fixed value, and how `type` reads it.
  void fixed(Bytes bytes, Type type, std::string_view label = {});

 private:
  void wrapped_step(std::string_view sum);
  void float_parts(uint64_t bits, bool wide);

  Output& out_;
  bool color_;
  int digits_;
  size_t offset_ = 0;
  size_t depth_ = 0;
};

}  // namespace pbdump
