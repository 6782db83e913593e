#include <algorithm>
#include <vector>

#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/schema/load/source.h"

namespace pbdump {
namespace {

constexpr bool is_word_part(char c) { return is_alnum(c) || c == '_'; }
constexpr bool is_quote_mark(char c) { return c == '"' || c == '\''; }
constexpr bool is_landmark(char c) { return c == '/' || c == '{' || c == '}' || is_quote_mark(c); }

/// One that is not closed ends with its line.
size_t size_of_literal(std::string_view text) {
  size_t size = 1;
  while (size < text.size() && text[size] != text[0] && text[size] != '\n')
    size += text[size] == '\\' ? 2U : 1U;
  return std::min(size + 1, text.size());
}

void append_blanked(std::string& out, std::string_view text) {
  for (const char c : text) out += is_space(c) ? c : ' ';
}

SourceText without_comments(std::string_view text) {
  SourceText source;
  size_t depth = 0;
  while (!text.empty()) {
    size_t size = 1;
    if (text[0] == '/' && text.starts_with("//")) {
      size = std::min(text.find('\n'), text.size());
    } else if (text[0] == '/' && text.starts_with("/*")) {
      const size_t end = text.find("*/", 2);
      // The parser is left to report a comment that does not end.
      if (end == std::string_view::npos) break;
      size = end + 2;
      append_blanked(source.text, text.substr(0, size));
    } else if (is_quote_mark(text[0])) {
      size = size_of_literal(text);
      source.text += text.substr(0, size);
    } else {
      if (text[0] == '{') source.depth = std::max(source.depth, ++depth);
      if (text[0] == '}' && depth > 0) --depth;
      while (size < text.size() && !is_landmark(text[size])) ++size;
      source.text += text.substr(0, size);
    }
    text.remove_prefix(size);
  }
  source.text += text;
  return source;
}

/// This parser refuses -inf for a custom option, whose value is not read, and a default of more
/// than 64 bits without a point.
void mend_numbers(std::string& text) {
  constexpr size_t kLongestInteger = 20;
  for (size_t at = 0; (at = text.find_first_of("=\"'", at)) != std::string::npos;) {
    if (text[at] != '=') {
      at += size_of_literal(std::string_view(text).substr(at));
      continue;
    }
    const size_t name_end = text.find_last_not_of(" \t\r\n", at - std::min<size_t>(at, 1)) + 1;
    const bool is_default = std::string_view(text).substr(0, name_end).ends_with("default");
    at = std::min(text.find_first_not_of(" \t\r\n", at + 1), text.size());
    const std::string_view value = std::string_view(text).substr(at);
    const std::string_view number = value.substr(value.starts_with('-') ? 1 : 0);
    const std::string_view digits = number.substr(0, number.find_first_not_of("0123456789"));
    const bool is_long = digits.size() >= kLongestInteger && !parse_integer<uint64_t>(digits);
    if (!is_default && (value.starts_with("-inf") || value.starts_with("-nan"))) text[at] = ' ';
    if (is_long && number.size() > digits.size() && !is_one_of(number[digits.size()], ".eE"))
      text.insert(static_cast<size_t>(digits.data() - text.data()) + digits.size(), ".");
  }
}

/// Rewrites what editions added to the grammar.
class EditionRewriter {
 public:
  explicit EditionRewriter(std::string_view text) : text_(text) {
    for (size_t at = 0; at < text.size();) {
      size_t size = is_quote_mark(text[at]) ? size_of_literal(text.substr(at)) : 1;
      while (is_word_part(text[at]) && at + size < text.size() && is_word_part(text[at + size]))
        ++size;
      if (!is_space(text[at])) tokens_.push_back(text.substr(at, size));
      at += size;
    }
  }

  /// Nothing, if the text does not start with an edition.
  std::string edition() const {
    const std::string_view value = token(2);
    if (token(0) != "edition" || token(1) != "=" || value.size() < 2 || !is_quote_mark(value[0]))
      return {};
    return std::string(value.substr(1, value.size() - 2));
  }

  std::string rewrite() {
    replace(0, "syntax");
    replace(2, "\"proto3\"");
    for (size_t i = 3; i < tokens_.size(); ++i) {
      if (is_one_of(token(i - 1)[0], ";{}")) rewrite_statement(i);
    }
    return out_.append(text_.substr(copied_));
  }

 private:
  std::string_view token(size_t i) const { return i < tokens_.size() ? tokens_[i] : " "; }
  bool is_name(size_t i) const { return is_word_part(token(i)[0]) && !is_digit(token(i)[0]); }

  void rewrite_statement(size_t i) {
    const std::string_view first = token(i);
    const std::string_view second = token(i + 1);
    if (first == "export" || first == "local") {
      if ((second == "message" || second == "enum") && token(i + 3) == "{") blank(i);
    } else if (first == "import" && second == "option") {
      // Such a file gives options alone, which are not read.
      for (; i < tokens_.size() && token(i) != ";"; ++i) blank(i);
    } else if (first == "reserved") {
      for (++i; is_name(i) && is_one_of(token(i + 1)[0], ",;"); i += 2) {
        replace(i, '"' + std::string(token(i)) + '"');
        if (token(i + 1) == ";") break;
      }
    }
  }

  void blank(size_t i) { replace(i, std::string(token(i).size(), ' ')); }

  void replace(size_t i, std::string_view with) {
    const auto start = static_cast<size_t>(tokens_[i].data() - text_.data());
    if (start < copied_) return;
    out_.append(text_.substr(copied_, start - copied_)).append(with);
    copied_ = start + tokens_[i].size();
  }

  std::string_view text_;
  std::vector<std::string_view> tokens_;
  std::string out_;
  size_t copied_ = 0;
};

}  // namespace

SourceText prepare_source(std::string_view bytes) {
  std::optional<std::string> converted;
  if (Source source(bytes); starts_as_utf16(source)) converted = from_utf16(bytes);
  // Where a carriage return alone ends each line, a comment would run on to the end.
  if (const std::string_view text = converted ? *converted : bytes; !contains(trim(text), "\n")) {
    converted = std::string(text);
    std::ranges::replace(*converted, '\r', '\n');
  }
  SourceText source = without_comments(without_byte_order_mark(converted ? *converted : bytes));
  mend_numbers(source.text);
  if (!trim(source.text).starts_with("edition")) return source;
  EditionRewriter rewriter(source.text);
  source.edition = rewriter.edition();
  if (!source.edition.empty()) source.text = rewriter.rewrite();
  return source;
}

}  // namespace pbdump
