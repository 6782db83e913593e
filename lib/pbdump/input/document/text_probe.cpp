#include "pbdump/base/pace.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/detect/score.h"
#include "pbdump/encode/encoder.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/document/payload_finder.h"
#include "pbdump/input/spelling/spelling.h"

namespace pbdump {
namespace {

/// What the payloads so far say about the text that holds them.
struct TextFindings {
  void add(TokenFacts found, const SeriesQueue::Result& result) {
    if (result.fate == Fate::Stranger || result.fate == Fate::Skipped) return;
    const bool is_alone = found.label == TokenLabel::Kind::Alone;
    const bool is_whole = result.fate == Fate::Shown;
    const bool is_labelled = TokenLabel::sets_apart(found.label);
    found.outline.add(result.chain, result.content);
    if (is_whole) add_whole(found, result);
    if (count == 0) first_field = found.outline.first;
    alike += is_whole && count > 0 && found.outline.first == first_field ? 1U : 0U;
    has_restart |= count > 0 && is_whole && last.is_restarted_by(found.outline);
    has_label |= is_labelled;
    has_labelled_run |= is_labelled && is_whole && found.form == TextToken::Form::Run;
    has_broken |= !is_whole;
    has_dump |= found.form == TextToken::Form::Dump;
    has_stray |= is_alone && !result.has_neighbours;
    last = found.outline;
    ++count;
  }

  void add_whole(const TokenFacts& found, const SeriesQueue::Result& result) {
    ++whole;
    if (found.form == TextToken::Form::Dump) {
      ++whole_dumps;
      if (!result.chain.empty() && result.chain[0].is(FormatKind::Framing)) ++framed_dumps;
    }
    if (!is_record(found, result.payload.origin.series)) return;
    has_records |=
        record_line && (found.line != record_line || found.form == TextToken::Form::Array);
    record_line = found.line;
  }

  /// Whether words, a time or a column come before it, and not the += or the comma of code that
  /// builds one message.
  static bool is_record(const TokenFacts& found, Bytes series) {
    if (found.label == TokenLabel::Kind::Column) return found.form != TextToken::Form::HexList;
    return TokenLabel::sets_apart(found.label) &&
           (series.empty() || is_letter(series.back()) || is_digit(series.back()));
  }

  /// Whether there are messages that would be joined or lost if all `dumps` were read as one.
  /// The dumps of packets, or of a stream's frames, do belong together.
  bool are_more_than_one_dump(size_t dumps) const {
    return whole_dumps > 0 && whole > 1 && whole > framed_dumps && 2 * whole_dumps > dumps;
  }

  /// Whether no more text could make these the pieces of one message.
  bool are_settled() const {
    // Wrapping may chance on the end of a field twice, but hardly more often.
    constexpr size_t kFullLines = 4;
    return has_labelled_run || has_records ||
           (has_restart && !has_broken && !has_stray &&
            (!last.fills_a_line || count >= kFullLines));
  }

  /// Whether a broken payload is one among lines that start alike, and not the sign of a wrapped
  /// run.
  bool are_records_despite_damage() const { return alike >= 2 && 2 * alike >= count; }

  size_t count = 0;
  uint32_t first_field = 0;
  size_t alike = 0;  ///< Later ones that are whole and start with that field.
  size_t whole = 0;
  size_t whole_dumps = 0;
  size_t framed_dumps = 0;
  std::optional<size_t> record_line;
  PayloadOutline last;
  bool has_records = false;  ///< Two payloads that each have their own introduction.
  bool has_restart = false;
  bool has_label = false;
  bool has_labelled_run = false;
  bool has_broken = false;
  bool has_dump = false;
  bool has_stray = false;  ///< A line that parses, among lines that do not.
};

/// A message of strings, or a stream of them, can be all text.
bool may_start_binary(Bytes text) {
  if (text.size() > 1 && text[1] == '\n' && text[0] != '{' && text[0] != '[') text.remove_prefix(1);
  return starts_with_string_field(text) && !is_beyond_repair(wire::scan(text).error);
}

bool is_binary_after_all(Bytes text, Context& context) {
  if (is_message(text))
    return starts_with_string_field(text) || bits_saved(text) >= kStrongEvidence;
  if (!may_start_binary(text) || text[1] != '\n') return false;
  return context.weigh(text, {.kinds = {FormatKind::Framing}}).bits > 0;
}

bool is_dump(Bytes text, const Limits& limits) {
  constexpr size_t kHead = 4096;
  const std::optional<Spelled> dump = read_dump(tidy_pasted(text.substr(0, kHead)), limits);
  return dump && !dump->bytes.empty();
}

bool has_other_reader(Bytes text, Context& context) {
  return starts_as_own_json(text) || is_dump(text, context.limits());
}

/// The text as the spelling of one run of bytes.
enum class AsOne : uint8_t { No, Badly, Well };

AsOne read_as_one(Bytes text, TextAhead::End end, Context& context) {
  constexpr size_t kSampleOfLongText = size_t{64} << 10;
  const bool is_all = end == TextAhead::End::Input;
  if (!is_all) {
    text = text.substr(0, kSampleOfLongText);
    if (text.rfind('\n') > text.size() / 2) text = text.substr(0, text.rfind('\n'));
  }
  const SpellingOptions options = spelling_options(context.options());
  const std::string tidy = tidy_pasted(text);
  std::string rival;
  const std::optional<Spelled> spelled = choose_spelling(tidy, options, rival);
  if (!spelled) return trim(tidy).empty() ? AsOne::Well : AsOne::No;
  // An array or two in a long log do not make it one.
  constexpr size_t kMostCharactersForAByte = 32;
  if (!is_all)
    return spelled->bytes.size() > tidy.size() / kMostCharactersForAByte ? AsOne::Well : AsOne::No;
  return spelled->fault.empty() && options.is_promising(spelled->bytes) ? AsOne::Well
                                                                        : AsOne::Badly;
}

/// Once all the text, or the window of it, has been seen.
bool is_text_of_messages(Bytes text, TextAhead::End end, const TextFindings& findings,
                         Context& context) {
  const bool is_long = end == TextAhead::End::Window;
  // Prose parses now and then, and has to be refused all the same.
  constexpr size_t kShortestProse = 16;
  const bool parses_by_chance =
      !is_long && text.size() >= kShortestProse && text.ends_with('\n') && is_message(text);
  if (findings.count == 0 && !is_long && !parses_by_chance) return false;
  if (is_long ? may_start_binary(text) : is_binary_after_all(text, context)) return false;
  if (has_other_reader(text, context)) return false;
  if (findings.has_records || findings.whole_dumps > 0) return true;
  const bool are_several = findings.count > 1 && !findings.has_stray;
  switch (read_as_one(text, end, context)) {
    case AsOne::No: return true;
    case AsOne::Badly: return findings.has_label || are_several;
    case AsOne::Well:
      return are_several && findings.has_restart &&
             (!findings.has_broken || is_long || findings.are_records_despite_damage());
  }
  return false;
}

/// Nearly every binary input is ruled out here, before anything is set up for it.
bool starts_as_binary(Source& input) {
  if (starts_as_utf16(input)) return false;
  for (size_t size = 1; size <= 2; ++size) {
    const Bytes head = input.first(size);
    if (head.size() < size || is_control(head.back())) return true;
  }
  return false;
}

}  // namespace

Fit glance_at_text(Source& input, Context& context) {
  if (starts_as_binary(input)) return {};
  Utf8Text text(input, Utf8Text::Use::LookAhead);
  TextAhead ahead(*text);
  TextFindings findings;
  SeriesQueue queue(context, nullptr);
  PayloadFinder finder(ahead, context, queue,
                       [&](const TokenFacts& found, const SeriesQueue::Result& result) {
                         findings.add(found, result);
                       });
  Pace pace;
  // --from says that lines of that spelling are one run of bytes.
  const bool may_be_lines = !context.options().spelling;
  const auto has_dumps_of_its_own = [&] {
    // A spelling would take a line with other text for a heading, and lose its bytes.
    return (finder.has_dump_after_text() && findings.has_dump) ||
           (may_be_lines && findings.are_more_than_one_dump(finder.dumps()));
  };
  bool may_settle = true;
  for (size_t asked_at = 0; finder.step();) {
    if (ahead.end() == TextAhead::End::Binary) return {};
    // A few payloads settle it, so they do not wait for their series to fill.
    if (pace.is_due(finder.position()) || (!contains(ahead.peek(0), "\n") && ahead.pauses()))
      queue.hurry();
    if (has_dumps_of_its_own() && !may_start_binary(ahead.seen().substr(0, finder.position())))
      return {kCertain};
    if (!may_settle || findings.count == asked_at || !findings.are_settled()) continue;
    asked_at = findings.count;
    const Bytes head = ahead.seen().substr(0, finder.position());
    if (has_other_reader(head, context)) return {};
    if (!may_start_binary(head) && (may_be_lines || findings.has_label)) return {kCertain};
    constexpr size_t kMostTries = 16;
    may_settle = findings.count < kMostTries;
  }
  if (ahead.end() == TextAhead::End::Binary) return {};
  queue.flush();
  const bool has_dumps = has_dumps_of_its_own() || finder.has_dump_after_text();
  if (has_dumps && !is_binary_after_all(ahead.seen(), context)) return {kCertain};
  if (!may_be_lines && !findings.has_label) return {};
  return is_text_of_messages(ahead.seen(), ahead.end(), findings, context) ? Fit{kCertain} : Fit{};
}

Fit probe_text_with_controls(Source& input, Context& context) {
  constexpr size_t kTextForEachFlaw = 64;
  const Bytes window = input.first(kDetectionWindow);
  std::string text;
  size_t flaws = 0;
  for (size_t at = 0; at < window.size(); ++at) {
    if (!is_control(window[at])) {
      text += window[at];
    } else if (at == 0 || window[at] != window[at - 1]) {
      if (flaws++ > 1 + text.size() / kTextForEachFlaw) return {};
      text += ' ';
    }
  }
  if (flaws == 0 || count_newlines(text) < 2 || !breaks_as_message(input) ||
      bits_before_fault(window) >= kClearEvidence)
    return {};
  Source mended(text);
  return glance_at_text(mended, context);
}

}  // namespace pbdump
