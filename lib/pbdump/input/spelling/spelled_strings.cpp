#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

/// Takes up to `most` digits. Nothing if there is none.
std::optional<uint32_t> take_digits(Bytes& text, size_t most, int base) {
  size_t size = 0;
  while (size < std::min(most, text.size()) && hex_value(text[size]) >= 0 &&
         hex_value(text[size]) < base)
    ++size;
  const auto value = parse_integer<uint32_t>(text.substr(0, size), base);
  text.remove_prefix(size);
  return value;
}

void add_character(std::string& bytes, char32_t point, bool latin1) {
  if (latin1 && point <= 0xff) {
    bytes += static_cast<char>(point);
  } else {
    append_utf8(bytes, point);
  }
}

/// `text` starts after the backslash.
bool take_escape(Bytes& text, bool latin1, std::string& bytes) {
  constexpr Bytes kLetters = "abefnrtvZ\\'\"?/`$";
  constexpr Bytes kMeanings = "\a\b\x1b\f\n\r\t\v\x1a\\'\"?/`$";
  if (text.empty()) return false;
  const char kind = text[0];
  if (!is_digit(kind)) text.remove_prefix(1);
  if (kind == '\n') return true;
  if (const size_t index = kLetters.find(kind); index != Bytes::npos) {
    bytes += kMeanings[index];
    return true;
  }
  if (kind == 'x' || is_digit(kind)) {
    const std::optional<uint32_t> value =
        kind == 'x' ? take_digits(text, 2, 16) : take_digits(text, 3, 8);
    if (value && *value <= 0xff) bytes += static_cast<char>(*value);
    return value && *value <= 0xff;
  }
  if (kind != 'u' && kind != 'U') return false;
  const bool braces = text.starts_with('{');
  text.remove_prefix(braces ? 1 : 0);
  std::optional<uint32_t> point = take_digits(text, braces || kind == 'U' ? 8 : 4, 16);
  if (!point || *point > 0x10ffff || (braces && !text.starts_with('}'))) return false;
  text.remove_prefix(braces ? 1 : 0);
  if (*point >= 0xd800 && *point < 0xe000) {
    if (*point >= 0xdc00 || !text.starts_with("\\u")) return false;
    text.remove_prefix(2);
    const uint32_t low = take_digits(text, 4, 16).value_or(0);
    if (low < 0xdc00 || low >= 0xe000) return false;
    point = 0x10000 + ((*point - 0xd800) << 10) + (low - 0xdc00);
  }
  add_character(bytes, *point, latin1);
  return true;
}

/// Reads up to and past `closer`, or to the end.
void take_literal(Bytes& text, char closer, bool latin1, Spelled& result) {
  while (!text.empty() && text[0] != closer) {
    const char* const at = text.data();
    const CodePoint point = first_code_point(text);
    text.remove_prefix(std::max<size_t>(point.size, 1));
    if (*at == '\\' && !take_escape(text, latin1, result.bytes)) {
      result.fault = quote({at, text.data()}) + " is not an escape";
      result.fault_at = at;
      return;
    }
    if (point.size == 0) result.bytes += *at;
    if (point.size != 0 && *at != '\\' && *at != '\n')
      add_character(result.bytes, point.value, latin1);
  }
  text.remove_prefix(text.empty() ? 0 : 1);
}

/// Repeats the last byte. `text` starts at the count of gdb's <repeats 200 times>.
void take_repeats(Bytes& text, Spelled& result) {
  constexpr size_t kLongestRepeated = size_t{16} << 20;
  const char* const at = text.data();
  const size_t count = take_digits(text, text.size(), 10).value_or(0);
  if (count == 0 || count > kLongestRepeated - std::min(result.bytes.size(), kLongestRepeated)) {
    result.fault = "this is not a count of repeats that keeps the string within 16 MiB";
    result.fault_at = at;
    return;
  }
  result.bytes.append(count - 1, result.bytes.back());
  if (text.starts_with(" times>...")) {
    result.fault = kBytesLeftOut;
    result.fault_at = text.substr(text.find('.')).data();
  }
}

/// Whether a language makes one string of two literals that have this between them.
bool joins_literals(Bytes gap, bool takes_commas) {
  while (!gap.empty()) {
    const Bytes line = take_line(gap);
    Bytes code = line.substr(0, std::min({line.find("//"), line.find("/*"), line.find('#')}));
    if (contains(code, "+=") || contains(code, ".=")) code = code.substr(code.rfind('=') + 1);
    if (!takes_commas && contains(code, ",")) return false;
    if (code.find_first_not_of(" \t+.,;\\()bu8") != Bytes::npos && !contains(code, " times>"))
      return false;
  }
  return true;
}

}  // namespace

bool is_bytes_literal(Bytes text) {
  return trim(text).starts_with("b'") || trim(text).starts_with("b\"");
}

std::optional<Spelled> read_escaped_string(Bytes text, bool latin1) {
  // A space at the end of a string without quotes is one of its bytes.
  text = text.substr(std::min(text.find_first_not_of(" \t\n"), text.size()));
  const size_t backslash = text.find('\\');
  const size_t opener = text.find_first_of("\"'`");
  if (backslash == Bytes::npos && !is_bytes_literal(text)) return std::nullopt;
  Spelled result{"an escaped string"};
  if (opener > backslash) {
    take_literal(text, '\0', latin1, result);
    return result;
  }
  if (const Bytes quoted = text.substr(opener);
      opener > 0 && quoted.starts_with("\"b'") &&
      !quoted.substr(std::min(quoted.find('\\'), quoted.size())).starts_with("\\\\"))
    return std::nullopt;  // A cell of CSV that holds a literal.
  const bool has_repeats = contains(text, " <repeats ");
  bool is_first = true;
  bool was_character = false;
  // What is between and around the literals is the language's: b, +, parentheses, a declaration.
  for (size_t at = opener; at != Bytes::npos && result.fault.empty();
       at = text.find_first_of("\"'`")) {
    // gdb and arrays of characters put commas between the pieces.
    if (!is_first && !joins_literals(text.substr(0, at), has_repeats || was_character)) {
      result.fault = "another string follows, which is no part of this one";
      result.fault_at = text.data() + at;
      result.is_aside = true;
      break;
    }
    is_first = false;
    const char closer = text[at];
    text.remove_prefix(at + 1);
    const size_t before = result.bytes.size();
    take_literal(text, closer, latin1, result);
    was_character = closer == '\'' && result.bytes.size() == before + 1;
    if (constexpr Bytes kRepeats = " <repeats ";
        text.starts_with(kRepeats) && result.bytes.size() == before + 1) {
      text.remove_prefix(kRepeats.size());  // gdb's
      take_repeats(text, result);
    } else if (text.starts_with("...")) {
      result.fault = kBytesLeftOut;
      result.fault_at = text.data();
    } else if (result.fault.empty()) {
      refuse_bytes_after(result, text);
    }
  }
  return result;
}

Spelled read_base64(Bytes text) {
  Spelled result{"base64"};
  text = unquoted(text);
  if (const size_t at = text.substr(0, 100).find(";base64,"); at != Bytes::npos)
    text.remove_prefix(at + 8);
  if (text.starts_with("-----BEGIN ")) {
    take_line(text);
    text = text.substr(0, text.find("-----END "));
  }
  Base64Decoder decoder;
  while (!text.empty()) {
    text.remove_prefix(decoder.feed(result.bytes, text));
    if (text.empty()) break;
    // URLs escape + / and =, and JSON strings escape / and newlines.
    const std::string escaped = text[0] == '%' ? percent_decode(text.substr(0, 3)) : "";
    if (escaped.size() == 1 && decoder.feed(result.bytes, escaped) == 1) {
      text.remove_prefix(3);
    } else if (text.starts_with("\\/") || text.starts_with("\\n") || text.starts_with("\\r")) {
      text.remove_prefix(text[1] == '/' ? 1 : 2);
    } else if (text.starts_with("\\u003d") || text.starts_with("\\u002B")) {
      decoder.feed(result.bytes, text[4] == '3' ? "=" : "+");
      text.remove_prefix(6);
    } else if (const Reference reference = reference_in_base64(text); reference.size > 0) {
      decoder.feed(result.bytes, {&reference.character, 1});
      text.remove_prefix(reference.size);
    } else {
      result.fault = quote(text.substr(0, std::max<size_t>(first_code_point(text).size, 1))) +
                     " is not base64";
      result.fault_at = text.data();
      return result;
    }
  }
  if (!decoder.complete()) {
    result.fault = kBase64CutOff;
    result.fault_at = text.data() - 1;
  }
  return result;
}

}  // namespace pbdump
