#include "pbdump/input/document/token_cutter.h"

#include <algorithm>

#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

using LabelKind = TokenLabel::Kind;

/// JSON in a string in JSON in a log line, with a URL in it, is as deep as text goes.
constexpr size_t kDeepestText = 6;
constexpr size_t kLongestLabel = 64;
/// Two bytes in base64.
constexpr size_t kShortestRun = 3;

bool is_column_separator(char c) { return c == ',' || c == '\t' || c == '|' || c == ';'; }

bool has_control(Bytes text) { return std::ranges::any_of(text, is_control); }

}  // namespace

/// One text, from left to right.
class TokenCutter::Pass {
 public:
  Pass(TokenCutter& cutter, Bytes text, const TokenLabel& label_if_alone)
      : cutter_(cutter), text_(text), rest_(text), label_if_alone_(label_if_alone) {}

  void run() {
    while (!rest_.empty()) {
      if (cutter_.depth_ == 1 && cutter_.walkers_.empty()) cutter_.token_start_ = rest_.data();
      const size_t size = is_word_character(rest_[0]) ? take_wordlike() : take_other();
      rest_.remove_prefix(size);
    }
  }

 private:
  size_t take_wordlike() {
    if (const size_t size = rest_[0] == '!' ? maps_size(rest_) : 0)
      return give(TextToken::Form::Maps, size);
    if (const size_t size = follows_time() ? 0 : hex_list_size(rest_)) return take_hex_list(size);
    has_time_ |= follows_time() && rest_.data()[-1] == ':';
    const size_t size = word_size(rest_);
    const Bytes word = rest_.substr(0, size);
    // The b of b'...' and the X of X'...' are part of the quote.
    if (size == 1 && is_one_of(word[0], "bxXE$") && rest_.size() > 1 && is_one_of(rest_[1], "\"'"))
      return size;
    if (reference_in_base64(rest_.substr(size)).size > 0) return take_referenced();
    if (has_escapes(word)) {
      const size_t escapes = bare_escapes_size(rest_);
      take_escaped(rest_.substr(0, escapes), escapes);
      return escapes;
    }
    take_word(word);
    pass_token(word);
    return size;
  }

  /// Words with XML's references between them, which are mostly the lines of base64.
  size_t take_referenced() {
    std::string plain;
    size_t size = 0;
    for (Reference reference; size == 0 || reference.size > 0; size += reference.size) {
      const size_t word = word_size(rest_.substr(size));
      plain += rest_.substr(size, word);
      reference = reference_in_base64(rest_.substr(size += word));
      plain.append(reference.size > 0 ? 1 : 0, reference.character);
    }
    cutter_.cut_string(plain, label_of(size), false);
    pass_token({});
    return size;
  }

  size_t take_hex_list(size_t size) {
    // Groups after an offset are a line of a dump, which is damaged if it gets here.
    if (last_word_.starts_with("0000") && joint_ == ':' && hex_value(rest_[2]) >= 0) return size;
    size -= count_after_hex_size(rest_.substr(0, size), rest_.substr(size));
    const bool follows_text = has_words_ || has_time_;
    if (const size_t numbers = follows_text ? numbers_before_hex_size(rest_.substr(0, size)) : 0)
      return numbers;
    return give(TextToken::Form::HexList, size);
  }

  /// The arrays of one list, such as Go's [][]byte, vote together.
  size_t take_array(size_t size) {
    const Bytes before(text_.data(), rest_.data());
    const bool is_item = before.ends_with('[') || (is_in_list_ && before.ends_with("] "));
    is_in_list_ = is_item;
    if (!is_item) return give(TextToken::Form::Array, size);
    cutter_.listener_.token({TextToken::Form::Array, rest_.substr(0, size), is_cut_after(size)},
                            {LabelKind::Key, "the list"});
    pass_token({});
    return size;
  }

  /// A cell of CSV whose quotes would be misread as those of a string with escapes.
  size_t take_csv_cell() {
    const size_t size = csv_cell_size(rest_);
    if (size == 0) return 0;
    const Bytes inside = rest_.substr(1, size - 2);
    TokenLabel label = label_of(size);
    const bool has_doubled = label.kind == LabelKind::Column && contains(inside, "\"\"");
    if (!has_doubled && !is_unescaped_literal(inside)) return 0;
    if (label.kind == LabelKind::Alone) label.kind = LabelKind::Column;
    cutter_.cut(with_single_quotes(inside), label);
    pass_token({});
    return size;
  }

  void take_word(Bytes word) {
    const TokenLabel label = label_of(word.size());
    const bool is_cut = is_cut_after(word.size());
    if (const std::string plain = contains(word, "%") ? percent_decode(word) : "";
        !plain.empty() && plain.size() < word.size()) {
      if (is_text(plain)) return cutter_.cut_string(plain, label, is_cut);
      const std::string bytes = joint_ == '=' ? bytes_of_query_value(word) : plain;
      return cutter_.listener_.token({TextToken::Form::Percent, bytes}, label);
    }
    // The end of a sentence.
    if (is_one_of(word.back(), ".!") && !word.ends_with("..")) word.remove_suffix(1);
    if (word.size() >= kShortestRun || word.ends_with("\\x"))
      cutter_.listener_.token({TextToken::Form::Run, word, is_cut}, label);
    if (word.starts_with('/')) take_path(word);
  }

  void take_path(Bytes path) {
    Bytes before;
    for (const Bytes segment : split(path, '/')) {
      if (cutter_.depth_ == 1 && cutter_.walkers_.empty()) cutter_.token_start_ = segment.data();
      if (segment.size() >= kShortestRun) {
        const auto form = starts_as_maps(segment) ? TextToken::Form::Maps : TextToken::Form::Run;
        cutter_.listener_.token({form, segment}, label_of_word(before));
      }
      before = segment;
    }
  }

  size_t take_other() {
    const char first = rest_[0];
    if (first == '"' || first == '\'') return take_quote();
    if (first == '{' || first == '[' || first == '<') {
      if (const size_t size = array_size(rest_)) return take_array(size);
      if (const size_t size = take_json()) return size;
    }
    if (first == '=' || first == ':') {
      joint_ = first;
    } else if (is_column_separator(first) && !in_quotes_) {
      joint_ = ',';
      ++column_;
    } else if (first == '\x1b') {
      return std::max<size_t>(colour_code_size(rest_), 1);
    }
    return 1;
  }

  size_t take_quote() {
    if (const size_t cell = rest_[0] == '"' && !in_quotes_ ? take_csv_cell() : 0) return cell;
    const bool opens = rest_[0] == '"' ? !in_quotes_ : rest_.data() >= apostrophes_from_;
    if (rest_[0] == '"') in_quotes_ = !in_quotes_;
    if (!opens) return 1;
    const size_t size = quoted_size(rest_);
    if (rest_[0] == '\'') apostrophes_from_ = rest_.data() + size;
    if (size == 2 && rest_[1] == rest_[0] && joint_ != 0 && word_size(rest_.substr(2)) == 0)
      cutter_.listener_.token({TextToken::Form::Run, {}}, label_of(size));
    const bool is_apostrophe = rest_[0] == '\'' && joint_ == 0 && rest_.data() == last_word_.end();
    if (is_apostrophe || !has_escapes(rest_.substr(1, size - 1))) {
      if (is_apostrophe) apostrophes_from_ = rest_.data();
      return 1;
    }
    if (rest_[0] == '"') in_quotes_ = false;
    take_escaped(rest_.substr(0, size), size);
    return size;
  }

  /// Escapes stand for bytes, or hide more text.
  void take_escaped(Bytes literal, size_t size) {
    const TokenLabel label = label_of(size);
    const std::optional<Spelled> plain = read_escaped_string(literal, false);
    if (plain && plain->fault.empty() && !has_marks_of_bytes(plain->bytes)) {
      // A message of one string can be all text.
      if (plain->bytes.starts_with('\n') && is_message(plain->bytes)) {
        const bool is_bytes = literal.data() > text_.data() && literal.data()[-1] == 'b';
        cutter_.listener_.token({TextToken::Form::Escaped, literal, false, !is_bytes}, label);
      }
      cutter_.cut_string(plain->bytes, label, is_cut_after(size));
    } else if (plain && has_marks_of_bytes(plain->bytes)) {
      cutter_.listener_.token({TextToken::Form::Escaped, literal, is_cut_after(size)}, label);
    } else {
      // These backslashes escape nothing, as in a path of Windows.
      std::string words(literal);
      std::ranges::replace(words, '\\', ' ');
      cutter_.cut(words, {});
    }
    pass_token({});
  }

  size_t take_json() {
    Source source(rest_);
    TextInput input(source);
    if (!starts_json(input) || cutter_.depth_ == kDeepestText) return 0;
    JsonWalker json(input, SIZE_MAX);
    const bool is_outermost = cutter_.depth_ == 1 && cutter_.walkers_.empty();
    while (json.next()) {
      if (is_outermost) cutter_.member_start_ = rest_.data() + json.start();
      cutter_.cut_member(json);
    }
    if (is_outermost) cutter_.member_start_ = nullptr;
    pass_token({});
    return input.position();
  }

  size_t give(TextToken::Form form, size_t size) {
    cutter_.listener_.token({form, rest_.substr(0, size), is_cut_after(size)}, label_of(size));
    pass_token({});
    return size;
  }

  void pass_token(Bytes word) {
    constexpr size_t kLongestWord = 32;
    has_words_ |= word.size() <= kLongestWord &&
                  std::ranges::any_of(word, [](char c) { return hex_value(c) < 0; });
    last_word_ = word;
    joint_ = word.ends_with('=') ? '=' : '\0';
    is_first_ = false;
  }

  TokenLabel label_of(size_t size) const {
    const Bytes key = last_word_.substr(0, std::min(last_word_.find('='), kLongestLabel));
    if (joint_ == ',') return {LabelKind::Column, {}, column_};
    if (is_first_) {
      const Bytes after = rest_.substr(size);
      const size_t next = after.find_first_not_of(" \r\n\"'");
      if (next == Bytes::npos) return label_if_alone_;
      return {is_column_separator(after[next]) ? LabelKind::Column : LabelKind::Bare};
    }
    if (!has_words_ && !has_time_ && joint_ == 0) return {LabelKind::Bare};
    // A number is a time or a count, unless it is the quoted key of a dictionary.
    const bool is_quoted_key = joint_ == ':' && !key.empty() && is_one_of(*key.end(), "'\"");
    if (key.empty() || (is_digit(key[0]) && !is_quoted_key)) return {};
    const bool is_in_query =
        joint_ == '=' && key.data() > text_.data() && is_one_of(key.data()[-1], "?&");
    return joint_ == 0 ? label_of_word(key) : TokenLabel{LabelKind::Key, key, 0, is_in_query};
  }

  /// An id is no label, for it does not come again.
  static TokenLabel label_of_word(Bytes word) {
    if (word.empty() || std::ranges::any_of(word, is_digit)) return {};
    return {LabelKind::Word, word.substr(0, kLongestLabel)};
  }

  bool is_cut_after(size_t size) const {
    Bytes after = rest_.substr(size, 16);
    if (after.empty()) return false;
    if (after[0] == ' ' || after[0] == '"') after.remove_prefix(1);
    if (!after.empty() && is_one_of(after[0], "[(<")) after.remove_prefix(1);
    return after.starts_with("...") || after.starts_with("\u2026") || after.starts_with("trunc");
  }

  /// The seconds of 12:00:01 do not start a list of bytes.
  bool follows_time() const {
    return rest_.data() - text_.data() >= 2 && is_one_of(rest_.data()[-1], ":,") &&
           is_digit(rest_.data()[-2]);
  }

  /// The one \x of psql, before all the digits, is a prefix.
  static bool has_escapes(Bytes text) {
    const size_t last = text.rfind('\\');
    if (last == Bytes::npos) return false;
    return last > 1 || text.substr(last + 1, 1) != "x" || (last == 1 && text[0] != '\\');
  }

  static bool has_marks_of_bytes(Bytes bytes) { return has_control(bytes) || !is_utf8(bytes); }

  TokenCutter& cutter_;
  Bytes text_;
  Bytes rest_;
  TokenLabel label_if_alone_;
  Bytes last_word_;
  char joint_ = 0;  ///< The last =, : or column separator since the last word.
  size_t column_ = 0;
  bool is_first_ = true;
  bool has_words_ = false;
  bool has_time_ = false;
  bool is_in_list_ = false;  ///< The last array was an item of another.
  bool in_quotes_ = false;
  const char* apostrophes_from_ = rest_.data();  ///< Where a single quote can next open a string.
};

void TokenCutter::cut_line(Bytes line, TextPlace start) {
  place_ = start;
  counted_ = line.data();
  cut(line, {LabelKind::Alone});
}

void TokenCutter::cut_dump(Bytes lines, TextPlace start) {
  place_ = start;
  counted_ = lines.data();
  token_start_ = counted_;
  listener_.token({TextToken::Form::Dump, lines}, {LabelKind::Block, "the dumps"});
}

void TokenCutter::cut_value(const JsonWalker& json, size_t line) {
  place_ = {line, 0};
  cut_member(json);
}

void TokenCutter::cut(Bytes text, const TokenLabel& label_if_alone) {
  if (depth_ == kDeepestText) return;
  ++depth_;
  Pass(*this, text, label_if_alone).run();
  --depth_;
}

void TokenCutter::cut_string(Bytes text, const TokenLabel& label, bool is_cut) {
  if (text.empty()) return listener_.token({TextToken::Form::Run, text, is_cut}, label);
  if (has_control(text)) return listener_.token({TextToken::Form::Characters, text, is_cut}, label);
  if (is_base64_in_lines(text) || (is_cut && word_size(text) == trim(text).size()))
    return listener_.token({TextToken::Form::Run, trim(text), is_cut}, label);
  cut(text, label);
}

void TokenCutter::cut_member(const JsonWalker& json) {
  walkers_.push_back(&json);
  if (json.kind() == JsonWalker::Kind::String) {
    cut_string(json.text(), {LabelKind::Key}, json.is_cut());
  } else if (json.kind() == JsonWalker::Kind::Integers && contains(json.text(), ",")) {
    listener_.token({TextToken::Form::Array, json.text()}, {LabelKind::Key});
  }
  walkers_.pop_back();
}

std::string TokenCutter::place() {
  if (walkers_.empty()) {
    place_ = place_after({counted_, token_start_}, place_);
    counted_ = token_start_;
    return describe(place_);
  }
  std::string path;
  for (const JsonWalker* const json : walkers_) json->append_path(path);
  return place_.line == 0 ? path : "line " + std::to_string(place_.line) + ", " + path;
}

void TokenCutter::append_series(std::string& series, const TokenLabel& label) const {
  for (const JsonWalker* const json : walkers_) json->append_series(series);
  if (label.kind == LabelKind::Column) {
    series.append(series.empty() ? "" : " ").append("column ");
    series += std::to_string(label.column + 1);
  } else if (label.kind == LabelKind::Alone) {
    series += "line";
  } else if (label.kind == LabelKind::None || label.kind == LabelKind::Bare) {
    series.clear();
  } else if (!label.key.empty()) {
    series.append(series.empty() ? "" : " ").append(label.key);
  }
}

}  // namespace pbdump
