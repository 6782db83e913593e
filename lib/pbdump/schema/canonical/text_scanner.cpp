#include "pbdump/schema/canonical/text_scanner.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"

namespace pbdump::canonical {
namespace {

constexpr uint64_t kEveryByte = 0x0101010101010101;

/// Its lowest bit is in the first byte of `word` that is `character`.
constexpr uint64_t bytes_equal_to(uint64_t word, char character) {
  const uint64_t difference = word ^ kEveryByte * static_cast<uint8_t>(character);
  return (difference - kEveryByte) & ~difference & kEveryByte * 0x80;
}

}  // namespace

void reject_text(std::string_view text, std::string_view reason) {
  throw JsonError{text.data(), fmt::format("{} {}", excerpt_of({.text = text}), reason)};
}

void reject_word(const Word& word, std::string_view reason) {
  throw JsonError{word.begin, fmt::format("{}{} {}", word.is_negative ? "-" : "",
                                          excerpt_of({.text = word.text}), reason)};
}

char TextScanner::peek_past_space() {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  const char* at = at_;
  while (at != end_) {
    if (is_space(*at)) {
      ++at;
      if (end_ - at < 8) continue;
      // Indentation.
      at += std::countr_zero(wire::load_fixed<uint64_t>(at) ^ kEveryByte * ' ') / 8;
    } else if (*at == '#') {
      at = std::find(at, end_, '\n');
    } else if (*at == kByteOrderMark[0] && std::string_view(at, end_).starts_with(kByteOrderMark)) {
      at += kByteOrderMark.size();
    } else {
      break;
    }
  }
  at_ = at;
  return at == end_ ? '\0' : *at;
}

std::string_view TextScanner::rest_of_real(const char* begin) {
  for (; at_ != end_; ++at_) {
    const bool follows_exponent = at_ != begin && (at_[-1] | 0x20) == 'e' && !is_letter(*begin);
    const bool is_sign = *at_ == '+' || *at_ == '-';
    if (!is_name_character(*at_) && *at_ != '.' && !(is_sign && follows_exponent)) break;
  }
  if (at_ == begin) fail_expecting("a value");
  return {begin, at_};
}

std::string TextScanner::bracketed_name() {
  std::string name = "[";
  take('[');
  while (!take(']')) {
    const char next = peek();
    if (!is_name_character(next) && !is_one_of(next, "./-~!$&()*+,;=%"))
      fail_expecting("the name of an extension or a type, and then ']'");
    if (next == '%' && (end_ - at_ < 3 || hex_value(at_[1]) < 0 || hex_value(at_[2]) < 0))
      throw JsonError{at_, "% in a URL needs two hex digits"};
    name += *at_++;
  }
  return name + ']';
}

Bytes TextScanner::plain_part(char quote) {
  const char* const begin = at_;
  const char* at = begin;
  for (; end_ - at >= 8; at += 8) {
    const auto word = wire::load_fixed<uint64_t>(at);
    const uint64_t stops = bytes_equal_to(word, quote) | bytes_equal_to(word, '\\') |
                           bytes_equal_to(word, '\n') | bytes_equal_to(word, '\0');
    if (stops == 0) continue;
    at += std::countr_zero(stops) / 8;
    break;
  }
  while (at != end_ && *at != quote && *at != '\\' && *at != '\n' && *at != '\0') ++at;
  at_ = at;
  return {begin, at};
}

Bytes TextScanner::strings() {
  if (!at_string()) fail_expecting("a string in quotes");
  storage_.clear();
  do {
    const char* const begin = at_;
    const char quote = *at_++;
    Bytes part = plain_part(quote);
    for (; at_ != end_ && *at_ == '\\'; part = plain_part(quote)) {
      storage_ += part;
      while (at_ != end_ && *at_ == '\\') append_escape();
    }
    if (at_ == end_) throw JsonError{begin, "this string never ends"};
    if (*at_ == '\n') throw JsonError{at_, "the line ends inside a string"};
    if (*at_ == '\0') throw JsonError{at_, "a NUL in a string must be escaped"};
    ++at_;
    if (storage_.empty() && !at_string()) return part;
    storage_ += part;
  } while (at_string());
  return storage_;
}

[[gnu::always_inline]] inline uint32_t TextScanner::take_digits(int base, int least, int most,
                                                                const char* escape) {
  uint32_t value = 0;
  int count = 0;
  for (; count < most && at_ != end_; ++count, ++at_) {
    const int digit = hex_value(*at_);
    if (digit < 0 || digit >= base) break;
    value = value * static_cast<uint32_t>(base) + static_cast<uint32_t>(digit);
  }
  if (count < least) throw JsonError{escape, "this escape has too few hex digits"};
  return value;
}

void TextScanner::append_escape() {
  constexpr std::string_view kLetters = "abfnrtv?\\'\"";
  constexpr std::string_view kMeanings = "\a\b\f\n\r\t\v?\\'\"";
  const char* const escape = at_++;
  if (at_ == end_) return;
  if (*at_ >= '0' && *at_ <= '7') {
    const uint32_t byte = take_digits(8, 1, 3, escape);
    if (byte > UINT8_MAX) throw JsonError{escape, "an octal escape is at most \\377"};
    storage_ += static_cast<char>(byte);
    return;
  }
  const char letter = *at_++;
  if (letter == 'x' || letter == 'X') {
    storage_ += static_cast<char>(take_digits(16, 1, 2, escape));
  } else if (letter == 'u' || letter == 'U') {
    const int digits = letter == 'u' ? 4 : 8;
    const char32_t code_point = take_digits(16, digits, digits, escape);
    if (code_point >= 0xd800 && code_point <= 0xdfff)
      throw JsonError{escape, "a surrogate is not a character; write the whole one as \\U0001f600"};
    if (code_point > 0x10ffff) throw JsonError{escape, "Unicode ends at \\U0010ffff"};
    append_utf8(storage_, code_point);
  } else if (const size_t found = kLetters.find(letter); found != std::string_view::npos) {
    storage_ += kMeanings[found];
  } else {
    throw JsonError{escape, "the text format has no such escape"};
  }
}

void TextScanner::fail_expecting(std::string_view wanted) {
  if (at_end()) throw JsonError{at_, fmt::format("the text ends where {} should be", wanted)};
  const std::string_view rest(at_, end_);
  const std::string_view found = rest.substr(0, std::max<size_t>(first_code_point(rest).size, 1));
  const bool is_comment = rest.starts_with("//") || rest.starts_with("/*");
  throw JsonError{at_, fmt::format("expected {}, not {}{}", wanted, quote(found),
                                   is_comment ? " (a comment starts with #)" : "")};
}

}  // namespace pbdump::canonical
