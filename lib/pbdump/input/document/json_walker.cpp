#include "pbdump/input/document/json_walker.h"

#include <algorithm>

#include "pbdump/base/escape.h"
#include "pbdump/base/json_reader.h"
#include "pbdump/base/utf8.h"

namespace pbdump {
namespace {

constexpr size_t kDeepestJson = 512;
constexpr size_t kLongestJsonKey = 256;
constexpr size_t kLongestIntegers = size_t{16} << 20;

void append_json_key(std::string& path, const std::string& key) {
  const bool plain = !key.empty() && !is_digit(key[0]) &&
                     std::ranges::all_of(key, [](char c) { return is_alnum(c) || c == '_'; });
  path += '.';
  path += plain ? key : quote(key);
}

/// Go prints [[8 150 1] [8 7]], which has no commas.
bool starts_spaced_lists(TextInput& input) {
  constexpr size_t kLongestStart = 16;
  size_t offset = 0;
  while (offset < kLongestStart && input.at(offset) == '[') ++offset;
  if (!is_digit(input.at(offset))) return false;
  while (offset < kLongestStart && is_alnum(input.at(offset))) ++offset;
  return input.at(offset) == ' ' && is_alnum(input.at(offset + 1));
}

}  // namespace

bool starts_json(TextInput& input) {
  const char opener = input.at(0);
  if (opener != '{' && opener != '[') return false;
  const char second = input.at(1);
  const char next = second == ' ' ? input.at(2) : second;
  if (opener == '[' && second == '[') return !starts_spaced_lists(input);
  return is_one_of(next, opener == '{' ? "\"\r\n" : "\"\r\n{[");
}

bool JsonWalker::next() {
  while (state_ == State::Walking) {
    if (next_ == Next::Separator && steps_.empty()) return stop(State::Ended);
    char first = skip_space();
    if (next_ != Next::Value) {
      Step& step = steps_.back();
      if (first == (step.in_array ? ']' : '}')) {
        input_.advance(1);
        steps_.pop_back();
        next_ = Next::Separator;
        continue;
      }
      if (next_ == Next::Separator) {
        if (first != ',') return stop(State::NotJson);
        input_.advance(1);
        ++step.index;
      }
      if (!step.in_array && !take_key()) return stop(State::NotJson);
      first = skip_space();
    }
    next_ = Next::Separator;
    start_ = input_.position();
    if (first == '"') {
      take_string();
      return state_ != State::TooLarge;
    }
    if (first != '{' && first != '[') return take_literal();
    if (first == '[' && take_integers()) return true;
    if (steps_.size() == kDeepestJson) return stop(State::NotJson);
    input_.advance(1);
    steps_.push_back({first == '['});
    next_ = Next::FirstItem;
  }
  return false;
}

std::string JsonWalker::fault(const Limits& limits) const {
  if (state_ == State::TooLarge) return "a string is " + limits.over_max_size();
  return state_ == State::CutOff ? "the JSON is cut off" : "this is not valid JSON";
}

char JsonWalker::skip_space() {
  constexpr size_t kMostAtOnce = 4096;
  while (is_space(input_.at(0))) {
    const Bytes bytes = input_.arrived().substr(0, kMostAtOnce);
    input_.advance(static_cast<size_t>(std::ranges::find_if_not(bytes, is_space) - bytes.begin()));
  }
  return input_.at(0);
}

bool JsonWalker::stop(State state) {
  const bool at_end = state == State::NotJson && input_.peek(1).empty();
  if (state_ == State::Walking) state_ = at_end ? State::CutOff : state;
  return false;
}

bool JsonWalker::take_key() {
  if (skip_space() != '"') return false;
  take_string();
  steps_.back().key = utf8_prefix(text_, kLongestJsonKey);
  if (state_ != State::Walking || skip_space() != ':') return false;
  input_.advance(1);
  return true;
}

void JsonWalker::take_string() {
  kind_ = Kind::String;
  bool has_escapes = false;
  size_t end = 1;
  Bytes bytes = input_.peek(end + 1);
  while (end < bytes.size() && end <= longest_ && bytes[end] != '"' && bytes[end] != '\n') {
    if (bytes[end] == '\\') {
      has_escapes = true;
      if (input_.at(end + 1) != '\n') ++end;
      bytes = input_.arrived();
    }
    if (++end >= bytes.size()) bytes = input_.peek(end + 1);
  }
  end = std::min(end, bytes.size());
  text_ = bytes.substr(1, end - 1);
  if (end > longest_) {
    state_ = State::TooLarge;
  } else if (end == bytes.size()) {
    state_ = State::CutOff;
  } else if (bytes[end] == '\n') {
    state_ = State::NotJson;
  }
  if (has_escapes && state_ != State::TooLarge) {
    unescape_json(text_, unescaped_);
    text_ = unescaped_;
  }
  input_.advance(state_ == State::Walking ? end + 1 : end);
}

bool JsonWalker::take_integers() {
  size_t end = 1;
  const auto fits = [](char c) { return is_digit(c) || is_space(c) || c == ',' || c == '-'; };
  while (end < kLongestIntegers && fits(input_.at(end))) ++end;
  if (input_.at(end) != ']') return false;
  kind_ = Kind::Integers;
  text_ = input_.arrived().substr(0, end + 1);
  input_.advance(text_.size());
  return true;
}

bool JsonWalker::take_literal() {
  constexpr size_t kLongestNumber = 512;
  size_t end = 0;
  const auto fits = [](char c) { return is_alnum(c) || c == '.' || c == '-' || c == '+'; };
  while (end < kLongestNumber && fits(input_.at(end))) ++end;
  kind_ = Kind::Other;
  text_ = input_.arrived().substr(0, end);
  const bool is_number = end > 0 && text_.find_first_not_of("0123456789.-+eE") == Bytes::npos;
  if (!is_number && text_ != "true" && text_ != "false" && text_ != "null")
    return stop(State::NotJson);
  input_.advance(end);
  return true;
}

void JsonWalker::append_path(std::string& path) const {
  if (!steps_.empty() && steps_[0].in_array && path.empty()) path += '.';
  for (const Step& step : steps_) {
    if (step.in_array) {
      path.append("[").append(std::to_string(step.index)).append("]");
    } else {
      append_json_key(path, step.key);
    }
  }
}

void JsonWalker::append_series(std::string& series) const {
  for (const Step& step : steps_) {
    if (step.in_array) {
      series += "[]";
    } else {
      series.append(".").append(step.key);
    }
  }
}

}  // namespace pbdump
