#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pbdump/base/limits.h"
#include "pbdump/wire/bytes.h"

namespace pbdump {

/// The readers of the ways in which bytes are written as text. All take tidy_pasted() text.

/// Faults that more than one reader finds.
constexpr const char* kOddHexDigit = "an odd hex digit is left over; a byte takes two";
constexpr const char* kBase64CutOff = "the base64 is cut off in the middle of a byte";
constexpr const char* kBytesLeftOut = "whatever printed these bytes left some out here";

/// One way to read a text.
struct Spelled {
  std::string name;
  std::string bytes;  ///< Up to the fault, if there is one.
  std::string fault = {};
  const char* fault_at = nullptr;
  bool is_aside = false;  ///< The bytes explain so little of the text that it is no spelling.
};

/// Lines of an offset, bytes and perhaps their text, as xxd, hexdump, od, tcpdump and Wireshark
/// print. With the text, the offsets may be missing.
std::optional<Spelled> read_dump(Bytes text, const Limits& limits);

/// The offset of a trimmed line that starts a dump at 0, or nothing.
Bytes first_offset_of_dump(Bytes line);

/// Whether a trimmed line is a later one of a dump whose offsets have `width` digits.
bool continues_dump(Bytes line, size_t width);

/// Sets a fault if what follows an array or a string looks like more bytes, and not like code.
void refuse_bytes_after(Spelled& spelled, Bytes rest);

enum class Radix : uint8_t { Bits = 2, Octal = 8, Decimal = 10, Hex = 16 };

/// Numbers with any separators and prefixes, bare or in a language's array. `radix` is for those
/// that have no prefix.
Spelled read_numbers(Bytes text, Radix radix);

/// Whether the text is an array in brackets, whose bare numbers are more likely decimal.
bool is_array(Bytes text);

/// Whether the text starts as b"..." does in Python and Rust.
bool is_bytes_literal(Bytes text);

/// String literals with backslash escapes. Characters above 7f are one byte each with `latin1`,
/// as in JavaScript, and UTF-8 without, as in Go.
std::optional<Spelled> read_escaped_string(Bytes text, bool latin1);

Spelled read_base64(Bytes text);

/// The !1m2!1sname!2i7 in the URLs of Google Maps: a number, a type and a value for each field.
bool starts_as_maps(Bytes text);
Spelled read_maps(Bytes text);

}  // namespace pbdump
