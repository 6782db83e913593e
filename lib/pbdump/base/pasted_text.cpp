#include "pbdump/base/pasted_text.h"

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/wire/tag.h"

namespace pbdump {
namespace {

/// The plain character for a typographic one, 0 for one that is invisible, or else -1.
int plain_form(char32_t point) {
  if (point == 0xa0 || point == 0x202f || point == 0x3000 || (point >= 0x2000 && point <= 0x200a))
    return ' ';
  if (point == 0xfeff || point == 0xad || point == 0x2060 || (point >= 0x200b && point <= 0x200f))
    return 0;
  if (point == 0x2018 || point == 0x2019) return '\'';
  if (point == 0x201c || point == 0x201d) return '"';
  if (point == 0x2028 || point == 0x2029 || point == 0x85) return '\n';
  return point == 0x2212 || (point >= 0x2010 && point <= 0x2014) ? '-' : -1;
}

}  // namespace

Bytes without_byte_order_mark(Bytes text) {
  return text.substr(text.starts_with("\xef\xbb\xbf") ? 3 : 0);
}

bool starts_as_utf16(Source& source) {
  if (source.starts_with("\xff\xfe") || source.starts_with("\xfe\xff")) return true;
  const size_t zero_at = source.starts_with({"\0", 1}) ? 0 : 1;
  for (size_t at = 0; at < 8; ++at) {
    const Bytes head = source.first(at + 1);
    if (head.size() == at) return false;
    if (at % 2 == zero_at ? head[at] != 0 : !is_text(head.substr(at))) return false;
  }
  return true;
}

std::optional<std::string> from_utf16(Bytes bytes) {
  const bool big_endian = bytes.starts_with("\xfe\xff") || bytes.starts_with('\0');
  const auto unit_at = [&](size_t at) -> char32_t {
    const auto unit = wire::load_fixed<uint16_t>(bytes.data() + at);
    return big_endian ? static_cast<uint16_t>(unit << 8 | unit >> 8) : unit;
  };
  if (bytes.size() % 2 != 0 && bytes.back() != '\n') return std::nullopt;
  std::string text;
  for (size_t at = 0; at + 2 <= bytes.size(); at += 2) {
    char32_t point = unit_at(at);
    if (point >= 0xd800 && point < 0xe000) {
      at += 2;
      if (point >= 0xdc00 || at + 2 > bytes.size() || unit_at(at) >> 10 != 0xdc00 >> 10)
        return std::nullopt;
      point = 0x10000 + ((point - 0xd800) << 10) + (unit_at(at) - 0xdc00);
    }
    if (point != 0xfeff || at != 0) append_utf8(text, point);
  }
  return text;
}

std::optional<std::string> to_latin1(Bytes text) {
  std::string bytes;
  while (!text.empty()) {
    const CodePoint point = first_code_point(text);
    if (point.size == 0 || point.value > 0xff) return std::nullopt;
    bytes += static_cast<char>(point.value);
    text.remove_prefix(point.size);
  }
  return bytes;
}

bool starts_with_string_field(Bytes text) {
  const bool is_string_tag =
      text.size() >= 2 && (text[0] & 7) == static_cast<int>(wire::WireType::Len);
  return is_string_tag && !(is_alnum(text[0]) && is_alnum(text[1]));
}

size_t colour_code_size(Bytes text) {
  if (!text.starts_with("\x1b[")) return 0;
  return std::min(text.find_first_not_of("0123456789;", 2), text.size() - 1) + 1;
}

Reference reference_in_base64(Bytes text) {
  constexpr size_t kLongest = 8;
  const size_t end = text.starts_with("&#") ? text.substr(0, kLongest).find(';') : Bytes::npos;
  if (end == Bytes::npos) return {};
  const size_t digits = text[2] == 'x' ? 3 : 2;
  const auto value =
      parse_integer<uint8_t>(text.substr(digits, end - digits), digits == 3 ? 16 : 10);
  const auto character = static_cast<char>(value.value_or(0));
  return is_one_of(character, "\n\r+/=") ? Reference{end + 1, character} : Reference{};
}

std::string tidy_pasted(Bytes text) {
  std::string tidy;
  tidy.reserve(text.size());
  while (!text.empty()) {
    size_t size = 1;
    if (text.starts_with("\x1b[")) {
      size = colour_code_size(text);
    } else if (text[0] == '>' && (tidy.empty() || tidy.back() == '\n')) {
      size = std::min(text.find_first_not_of("> "), text.size());
      tidy.append(size, ' ');
    } else if (text[0] == '\r') {
      tidy += text.starts_with("\r\n") ? "" : "\n";
    } else if ((text[0] & 0x80) == 0) {
      tidy += text[0];
    } else {
      const CodePoint point = first_code_point(text);
      // A lone a0 is the non-breaking space of Windows-1252.
      const int plain = point.size == 0 ? (text[0] == '\xa0' ? ' ' : -1) : plain_form(point.value);
      size = std::max<size_t>(point.size, 1);
      if (plain < 0) tidy += text.substr(0, size);
      if (plain > 0) tidy += static_cast<char>(plain);
    }
    text.remove_prefix(size);
  }
  return tidy;
}

Bytes unquoted(Bytes text) {
  text = trim(text);
  if (text.starts_with("```") && text.ends_with("\n```"))
    return trim(text.substr(0, text.size() - 3).substr(text.find('\n')));
  const bool quoted = text.size() >= 2 && is_one_of(text[0], "\"'`") && text.back() == text[0];
  return quoted ? trim(text.substr(1, text.size() - 2)) : text;
}

}  // namespace pbdump
