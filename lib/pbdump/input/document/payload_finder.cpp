#include "pbdump/input/document/payload_finder.h"

#include <algorithm>

#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/document/wrapped_lines.h"

namespace pbdump {
namespace {

/// A longer line is cut into tokens a piece at a time.
constexpr size_t kLongestWholeLine = size_t{8} << 20;

/// Hex takes two characters for a byte.
size_t longest_token(const Limits& limits) {
  return std::max(std::min(limits.max_size, SIZE_MAX / 4) * 2 + 2, kLongestWholeLine);
}

}  // namespace

PayloadFinder::PayloadFinder(Source& text, Context& context, PayloadVote::Found found,
                             Report report)
    : context_(context),
      report_(std::move(report)),
      vote_(context, std::move(found)),
      input_(text, [this] { vote_.hurry(); }),
      cutter_(*this) {}

bool PayloadFinder::step() {
  if (json_) {
    step_in_json();
  } else if (input_.peek(1).empty()) {
    return false;
  } else if (starts_json(input_)) {
    begin_json();
  } else {
    take_line();
  }
  return true;
}

void PayloadFinder::token(const TextToken& token, const TokenLabel& label) {
  vote_.add(token, label, cutter_);
}

void PayloadFinder::begin_json() {
  const bool is_laid_out = is_one_of(input_.at(1), "\r\n") && input_.place().line == 1;
  json_line_ = is_laid_out ? 0 : input_.place().line;
  json_.emplace(input_, longest_token(context_.limits()));
}

void PayloadFinder::step_in_json() {
  if (json_->next()) return cutter_.cut_value(*json_, json_line_);
  // What is not JSON after all is read as any other line is.
  const JsonWalker::State state = json_->state();
  if (state == JsonWalker::State::CutOff || state == JsonWalker::State::TooLarge)
    report(input_.place(), json_->fault(context_.limits()));
  json_.reset();
}

void PayloadFinder::take_line() {
  const Bytes line = input_.line_at(0, kLongestWholeLine);
  size_t size = line.size();
  if (trim(line).empty()) return input_.advance(size);
  has_lines_ = true;
  if (size == kLongestWholeLine) return take_piece_of_long_line();
  if (const DumpBlock dump = find_dump_block(input_, size, context_.limits()); dump.size > 0)
    return take_dump(dump);
  if (const size_t array = open_array_size(input_, size, kLongestWholeLine)) {
    cutter_.cut_line(input_.arrived().substr(0, array), input_.place());
    return input_.advance(array);
  }
  const size_t wrapped = join_wrapped_lines(input_, size, context_, joined_);
  cutter_.cut_line(wrapped == 0 ? input_.arrived().substr(0, size) : joined_, input_.place());
  input_.advance(size + wrapped);
}

void PayloadFinder::take_dump(const DumpBlock& dump) {
  ++dumps_;
  has_dump_after_text_ |= dump.follows_text;
  cutter_.cut_line(input_.arrived().substr(0, dump.start), input_.place());
  input_.advance(dump.start);
  cutter_.cut_dump(dump.lines, input_.place());
  input_.advance(dump.size - dump.start);
}

void PayloadFinder::take_piece_of_long_line() {
  const Bytes head = input_.arrived().substr(0, kLongestWholeLine);
  size_t size = head.find_last_of(" \t,;|&") + 1;
  if (size == 0) {
    const size_t longest = longest_token(context_.limits());
    size = head.size();
    while (size <= longest && (is_word_character(input_.at(size)) || input_.at(size) == '='))
      ++size;
    if (size > longest) {
      report(input_.place(), "a token is " + context_.limits().over_max_size());
      for (bool ended = false; !ended;) {
        const Bytes rest = input_.line_at(0, kLongestWholeLine);
        ended = rest.empty() || rest.ends_with('\n');
        input_.advance(rest.size());
      }
      return;
    }
  }
  cutter_.cut_line(input_.arrived().substr(0, size), input_.place());
  input_.advance(size);
}

void PayloadFinder::report(TextPlace place, std::string text) {
  vote_.hurry();
  report_({Severity::Error, std::move(text), {.line = place.line, .column = place.column}});
}

}  // namespace pbdump
