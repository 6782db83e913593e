#include "pbdump/edit/alphabets.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "pbdump/base/base64.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"

namespace pbdump {
namespace {

using Kind = Alphabet::Kind;
using Cell = std::function<std::string(uint8_t)>;

/// For the symbols in `only`, or for all.
Pen pen_of(const Cell& cell, Bytes only = {}) {
  Pen pen;
  for (size_t i = 0; i < pen.cells.size(); ++i) {
    if (only.empty() || is_one_of(static_cast<char>(i), only))
      pen.cells[i] = cell(static_cast<uint8_t>(i));
  }
  return pen;
}

Pen numbered(const char* format, Bytes only = {}) {
  return pen_of([format](uint8_t byte) { return fmt::format(fmt::runtime(format), byte); }, only);
}

Pen optional(Pen pen, Bytes risky = {}) {
  pen.is_optional = true;
  pen.risky = risky;
  return pen;
}

Pen literal(bool (*has)(char)) {
  return pen_of([has](uint8_t byte) {
    return std::string(has(static_cast<char>(byte)) ? 1 : 0, static_cast<char>(byte));
  });
}

Alphabet base64(bool is_for_urls, bool is_padded) {
  constexpr Bytes kSigns = "+/=";
  return {Kind::Base64,
          {literal([](char c) { return c > ' '; }), numbered("%{:02X}", kSigns),
           numbered("%{:02x}", kSigns), optional(pen_of([](uint8_t) { return "\\/"; }, "/")),
           optional(numbered("\\u{:04x}", kSigns)), optional(numbered("\\u{:04X}", kSigns)),
           optional(numbered("&#{};", kSigns)), optional(numbered("&#x{:X};", kSigns)),
           optional(numbered("%25{:02X}", kSigns))},
          is_for_urls,
          is_padded};
}

Alphabet backslashes() {
  static constexpr Bytes kMeanings = "\n\r\t\\\a\b\f\v'\"/";
  constexpr Bytes kLetters = "nrt\\abfv'\"/";
  const auto short_escape = [=](uint8_t byte) {
    return std::string{'\\', kLetters[kMeanings.find(static_cast<char>(byte))]};
  };
  const auto character = [](uint8_t byte) {
    std::string text;
    if (byte >= 0x80) append_utf8(text, byte);
    return text;
  };
  return {Kind::Escapes,
          {optional(literal([](char c) { return c >= ' ' && c <= '~' && c != '\\'; }), "'\"`$"),
           optional(pen_of(short_escape, kMeanings), kMeanings.substr(4)),
           optional(pen_of(character)), optional(numbered("\\x{:02x}")),
           optional(numbered("\\x{:02X}")), optional(numbered("\\{:03o}")),
           optional(numbered("\\u{:04x}")), optional(numbered("\\u{:04X}"))}};
}

Alphabet percents() {
  return {Kind::Escapes,
          {optional(literal([](char c) { return is_alnum(c) || is_one_of(c, "-._~/*!'()"); }),
                    "/*!'()"),
           optional(pen_of([](uint8_t) { return "+"; }, " ")), numbered("%{:02X}"),
           numbered("%{:02x}")}};
}

}  // namespace

std::string Alphabet::symbols_of(Bytes bytes) const {
  if (kind != Kind::Base64) return std::string(bytes);
  // Most payloads are small, and the usual buffer takes longer to get than to fill.
  constexpr size_t kRoom = 4096;
  std::string text;
  Output out([&](Bytes piece) { text += piece; }, kRoom);
  write_base64(out, bytes);
  out.flush();
  if (!is_padded) std::erase(text, '=');
  for (char& c : text) {
    if (is_for_urls && is_one_of(c, "+/")) c = c == '+' ? '-' : '_';
  }
  return text;
}

size_t Alphabet::filler_size(Bytes text, bool is_lenient) const {
  if (text.empty() || kind == Kind::Escapes) return 0;
  if (is_space(text[0])) return 1;
  if (text.starts_with("\\n") || text.starts_with("\\r")) return 2;
  if (kind == Kind::Base64) {
    if (text.starts_with("%0A") || text.starts_with("%0D")) return 3;
    const Reference reference = reference_in_base64(text);
    return is_space(reference.character) ? reference.size : is_lenient && text[0] == '>' ? 1 : 0;
  }
  if (text.starts_with("0x") || text.starts_with("0b")) return 2;
  return (is_lenient ? !is_digit(text[0]) : is_one_of(text[0], ",:-")) ? 1 : 0;
}

std::span<const Alphabet> alphabets() {
  static const std::vector<Alphabet> kAll{
      {Kind::Digits, {numbered("{:02x}"), numbered("{:02X}")}},
      base64(false, true),
      base64(true, false),
      base64(true, true),
      base64(false, false),
      {Kind::Decimal, {numbered("{}"), pen_of([](uint8_t byte) {
                         return std::to_string(static_cast<int8_t>(byte));
                       })}},
      {Kind::Digits, {numbered("{:08b}")}},
      backslashes(),
      percents(),
  };
  return kAll;
}

}  // namespace pbdump
