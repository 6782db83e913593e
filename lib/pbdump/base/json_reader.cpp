#include "pbdump/base/json_reader.h"

#include <fmt/core.h>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"

namespace pbdump {
namespace {

using Kind = JsonScalar::Kind;

constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

std::optional<char32_t> take_code_unit(std::string_view& text) {
  if (!text.starts_with("\\u") || text.size() < 6) return std::nullopt;
  const std::optional<uint16_t> unit = parse_integer<uint16_t>(text.substr(2, 4), 16);
  if (unit) text.remove_prefix(6);
  return unit;
}

/// Takes the escape that `text` starts with, or returns why it is none.
const char* take_escape(std::string_view& text, std::string& plain) {
  constexpr std::string_view kLetters = "bfnrt\"\\/";
  if (text.size() > 1 && is_one_of(text[1], kLetters)) {
    plain += "\b\f\n\r\t\"\\/"[kLetters.find(text[1])];
    text.remove_prefix(2);
    return nullptr;
  }
  std::string_view rest = text;
  std::optional<char32_t> point = take_code_unit(rest);
  if (!point) return "\\u needs four hex digits";
  if (*point >= 0xd800 && *point <= 0xdfff) {
    const char32_t low = *point < 0xdc00 ? take_code_unit(rest).value_or(0) : 0;
    if (low < 0xdc00 || low > 0xdfff) return "half of a surrogate pair is not a character";
    point = 0x10000 + ((*point - 0xd800) << 10) + (low - 0xdc00);
  }
  append_utf8(plain, *point);
  text = rest;
  return nullptr;
}

}  // namespace

char JsonReader::peek_past_space() {
  // Web pages turn spaces into no-break ones, and joined files bring their byte-order marks.
  while (at_ != end_) {
    if (is_space(*at_)) {
      ++at_;
    } else if (!take_literal(kNoBreakSpace) && !take_literal(kByteOrderMark)) {
      return *at_;
    }
  }
  return '\0';
}

JsonScalar JsonReader::key() {
  if (peek() != '"') fail_expecting("a key in double quotes");
  const JsonScalar name = string();
  if (!take(':')) fail_expecting("':'");
  return name;
}

JsonScalar JsonReader::rest_of_string(const char* begin) {
  bool escaped = false;
  while (at_ != end_ && *at_ != '"') {
    const auto byte = static_cast<uint8_t>(*at_);
    size_t size = 1;
    if (byte == '\\' && end_ - at_ >= 2) {
      if (!is_one_of(at_[1], "\"\\/bfnrtu")) throw JsonError{at_, "JSON has no such escape"};
      escaped = true;
      size = 2;
    } else if (byte < ' ') {
      throw JsonError{at_, byte == '\n' || byte == '\r'
                               ? "the line ends inside a string"
                               : "a control character in a string must be escaped"};
    } else if (byte >= 0x80) {
      size = first_code_point({at_, end_}).size;
      if (size == 0)
        throw JsonError{
            at_, "this string is not UTF-8; save the file as UTF-8, or give the value as bytes"};
    }
    at_ += size;
  }
  if (at_ == end_) throw JsonError{begin - 1, "this string never ends"};
  return {Kind::String, escaped, {begin, at_++}};
}

JsonScalar JsonReader::uncommon_scalar() {
  const char* const begin = at_;
  const auto digits = [this] {
    const char* const first = at_;
    while (at_ != end_ && is_digit(*at_)) ++at_;
    if (at_ == first) fail_expecting("a digit");
  };
  if (take_literal("true")) return {Kind::True, false, {begin, at_}};
  if (take_literal("false")) return {Kind::False, false, {begin, at_}};
  if (take_literal("null")) return {Kind::Null, false, {begin, at_}};
  if (!take_literal("-") && (at_ == end_ || !is_digit(*at_))) fail_expecting("a value");
  if (!take_literal("0")) {
    digits();
  } else if (at_ != end_ && (is_digit(*at_) || *at_ == 'x')) {
    throw JsonError{begin, "a JSON number has no leading zero; put hex in quotes, as \"0x1f\""};
  }
  if (take_literal(".")) digits();
  if (take_literal("e") || take_literal("E")) {
    if (!take_literal("+")) take_literal("-");
    digits();
  }
  return {Kind::Number, false, {begin, at_}};
}

bool JsonReader::skip_value(size_t levels) {
  std::string closers;
  do {
    bool first = take('{') || take('[');
    if (first) {
      if (closers.size() == levels) return false;
      closers += at_[-1] == '{' ? '}' : ']';
    } else {
      scalar();
    }
    for (; !closers.empty() && !next_item(first, closers.back()); first = false) closers.pop_back();
    if (closers.ends_with('}')) key();
  } while (!closers.empty());
  return true;
}

void JsonReader::fail_expecting(std::string_view wanted) const {
  if (at_ == end_) throw JsonError{at_, fmt::format("the JSON ends where {} should be", wanted)};
  const std::string_view found(at_, std::max<size_t>(first_code_point({at_, end_}).size, 1));
  const bool curly = found == "\u201c" || found == "\u201d";
  throw JsonError{at_, fmt::format("expected {}, not {}{}", wanted, quote(found),
                                   curly ? " (JSON needs straight quotes)" : "")};
}

std::optional<JsonError> unescape_json(std::string_view text, std::string& plain) {
  std::optional<JsonError> first;
  plain.clear();
  for (size_t at = text.find('\\'); at != std::string_view::npos; at = text.find('\\')) {
    plain += text.substr(0, at);
    text.remove_prefix(at);
    if (const char* const cause = take_escape(text, plain)) {
      if (!first) first = JsonError{text.data(), cause};
      plain += '\\';
      text.remove_prefix(1);
    }
  }
  plain += text;
  return first;
}

std::string_view unescaped(const JsonScalar& string, std::string& storage) {
  if (!string.escaped) return string.text;
  if (auto error = unescape_json(string.text, storage)) throw JsonError{std::move(*error)};
  return storage;
}

std::string excerpt_of(const JsonScalar& scalar) {
  constexpr size_t kLongest = 40;
  const std::string text = std::string(utf8_prefix(scalar.text, kLongest)) +
                           (scalar.text.size() > kLongest ? "..." : "");
  return scalar.kind == Kind::String ? '"' + text + '"' : text;
}

size_t DocumentEnds::find_last(std::string_view json, size_t from) {
  size_t last = 0;
  for (size_t i = from; i < json.size(); ++i) {
    const char character = json[i];
    if (after_backslash_) {
      after_backslash_ = false;
    } else if (character == '"') {
      in_string_ = !in_string_;
    } else if (in_string_) {
      after_backslash_ = character == '\\';
    } else if (character == '{' || character == '[') {
      ++depth_;
    } else if ((character == '}' || character == ']') && (depth_ == 0 || --depth_ == 0)) {
      last = i + 1;
    }
  }
  return last;
}

}  // namespace pbdump
