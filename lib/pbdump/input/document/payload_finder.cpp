#include "pbdump/input/document/payload_finder.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/document/token_extent.h"
#include "pbdump/input/messages.h"

namespace pbdump {
namespace {

/// A longer line is cut into tokens a piece at a time.
constexpr size_t kLongestWholeLine = size_t{8} << 20;

/// What stands before a token says how likely the text is to have put bytes there.
int prior_of(TokenLabel::Kind label) {
  switch (label) {
    case TokenLabel::Kind::Key: return 2;
    case TokenLabel::Kind::Word:
    case TokenLabel::Kind::None: return -2;
    default: return 0;
  }
}

/// Hex takes two characters for a byte.
size_t longest_token(const Limits& limits) {
  return std::max(std::min(limits.max_size, SIZE_MAX / 4) * 2 + 2, kLongestWholeLine);
}

}  // namespace

PayloadFinder::PayloadFinder(Source& text, Context& context, SeriesQueue& queue, TokenDone done,
                             const Origin* outer)
    : context_(context),
      queue_(queue),
      done_(std::move(done)),
      outer_(outer),
      whole_size_(outer == nullptr ? 0 : trim(text.peek(0)).size()),
      input_(text, outer == nullptr ? 0 : outer->line),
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
  if (is_plain_word(token) || !token_.read(token, context_)) return queue_.count_try();
  if (context_.options().watcher != nullptr) locate(token);
  Payload& payload = token_.payload;
  payload.prior += prior_of(label.kind);
  payload.votes |= context_.is_named() && outer_ == nullptr;
  // A bare line may be a piece of one long run, whose text is searched once it is whole.
  const bool is_all = outer_ != nullptr && token.text.size() == whole_size_;
  if (payload.is_spelled && (TokenLabel::sets_apart(label.kind) || is_all))
    payload.as_input = {FormatKind::Spelling, FormatKind::Compression, FormatKind::Framing,
                        FormatKind::Document};

  key_.clear();
  if (!is_all) cutter_.append_series(key_, label);
  if (outer_ != nullptr && !outer_->series.empty() && (is_all || !key_.empty()))
    key_.insert(0, is_all ? "" : ", ").insert(0, outer_->series);
  const size_t series_size = key_.size();
  // One series has one form, since a run is still to be spelled and the others are bytes.
  if (!key_.empty() && (is_all || !payload.is_spelled)) key_.append("\t").append(token_.spelling);
  if (queue_.dismisses(key_, payload)) return;

  std::string place = is_all ? "" : cutter_.place();
  // With --lines the text is one line, whose true number is added further on.
  if (constexpr Bytes kOnlyLine = "line 1, ";
      context_.options().lines && place.starts_with(kOnlyLine))
    place.erase(0, kOnlyLine.size());
  if (outer_ != nullptr && !outer_->place.empty())
    place.insert(0, is_all ? "" : ", ").insert(0, outer_->place);
  Record where;
  where.origin = {.call = outer_ == nullptr ? nullptr : outer_->call,
                  .place = place,
                  .series = Bytes(key_).substr(0, series_size)};
  const TokenFacts facts{token.form,        label.kind,      cutter_.line(),
                         token.text.size(), token_.spelling, PayloadOutline(token),
                         token_offset_,     step_end_,       twins_,
                         label.is_in_query};
  queue_.add(key_, payload, where,
             [done = done_, facts](const SeriesQueue::Result& result) { done(facts, result); });
}

void PayloadFinder::locate(const TextToken& token) {
  // The character before it, such as Python's b or a path's slash, tells how it is to be written.
  const ptrdiff_t column = step_text_ == nullptr ? 0 : cutter_.start() - step_text_;
  const uint64_t offset = step_start_ + static_cast<size_t>(std::max<ptrdiff_t>(column - 1, 0));
  if (std::exchange(token_offset_, offset) != offset) seen_at_offset_.clear();
  twins_ = seen_at_offset_[std::hash<Bytes>()(token.text)]++;
}

void PayloadFinder::cut_lines(size_t size) {
  const Bytes lines = input_.arrived().substr(0, size);
  step_start_ = input_.position();
  step_end_ = step_start_ + size;
  step_text_ = lines.data();
  cutter_.cut_line(lines, input_.place());
  step_text_ = nullptr;
  input_.advance(size);
}

void PayloadFinder::begin_json() {
  const bool is_laid_out = is_one_of(input_.at(1), "\r\n") && input_.place().line == 1;
  json_line_ = is_laid_out ? 0 : input_.place().line;
  json_.emplace(input_, longest_token(context_.limits()));
}

void PayloadFinder::step_in_json() {
  if (json_->next()) {
    step_start_ = json_->start();
    step_end_ = input_.position();
    return cutter_.cut_value(*json_, json_line_);
  }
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
  if (const size_t array = open_array_size(input_, size, kLongestWholeLine))
    return cut_lines(array);
  const size_t wrapped = join_wrapped_lines(input_, size, context_, joined_);
  if (wrapped == 0) return cut_lines(size);
  step_start_ = input_.position();
  step_end_ = step_start_ + size + wrapped;
  cutter_.cut_line(joined_, input_.place());
  input_.advance(size + wrapped);
}

void PayloadFinder::take_dump(const DumpBlock& dump) {
  ++dumps_;
  has_dump_after_text_ |= dump.follows_text;
  cut_lines(dump.start);
  step_start_ = step_end_ = input_.position();  // Its offsets would have to change too.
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
  cut_lines(size);
}

void PayloadFinder::report(TextPlace place, std::string text) {
  if (outer_ == nullptr)
    queue_.diagnostic(
        {Severity::Error, std::move(text), {.line = place.line, .column = place.column}});
}

bool is_text_to_search(Bytes payload) {
  // A message of strings can be all text.
  constexpr size_t kSample = 256;
  const Bytes start = utf8_prefix(payload, kSample);
  return !start.empty() && is_text(start) && bits_of_payload(payload) <= 0;
}

void search_text(Bytes text, const Origin& outer, Context& context, SeriesQueue& queue,
                 TokenDone done) {
  Source source(text);
  PayloadFinder finder(source, context, queue, std::move(done), &outer);
  while (finder.step()) {
  }
}

}  // namespace pbdump
