#include <fmt/core.h>

#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/framing/frame_bodies.h"
#include "pbdump/input/framing/framings.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// The evidence of a prefix from which it is believed before anything.
constexpr int kMagicPrefix = 32;

/// A prefix and what follows it, as far as the detection window.
struct FirstRecord {
  int prefix_bits = 0;
  Bytes message = {};
  bool is_intact = false;
};

/// A topic may start with tombstones, which are empty lines.
size_t pass_tombstones(Source& input) {
  size_t count = 0;
  while (count < kDetectionWindow && input.first(count + 1).substr(count) == "\n") ++count;
  return count;
}

FirstRecord await_first_record(Source& input, Framing framing, int fewest_bits, size_t at = 0) {
  const std::optional<Frame> frame = await_prefix(input, framing, at);
  const int bits = frame ? rules_of(framing).weigh_prefix(*frame) : 0;
  if (!frame || bits < fewest_bits) return {};
  if (bits >= kMagicPrefix) return {bits, {}, true};
  const size_t start = at + frame->prefix.size();
  const RecordEnd end = await_record_end(input, framing, start, std::max(start, kDetectionWindow));
  const Bytes message = input.first(end.offset).substr(start);
  Source body(message);
  const bool is_valid =
      end.offset > kDetectionWindow ? starts_like_message(message) : is_message(message);
  return {bits, message, is_valid || detect_compression(body) != nullptr};
}

/// After bytes of another kind, a record has to leave no doubt.
bool starts_records(Source& input, Framing framing, size_t at) {
  const FirstRecord first = await_first_record(input, framing, kLikelyPrefix, at);
  return first.is_intact && is_clearly_message(first.message) && breaks_as_message(input);
}

/// The first record may be of another kind. If that is none that is known, two more must follow.
bool follows_other_record(Source& input, Framing framing) {
  RecordEnd end = await_next_prefix(input, framing, 0, kDetectionWindow);
  if (!end.at_newline || !starts_records(input, framing, end.offset + 1)) return false;
  const Bytes other = input.first(end.offset);
  if (looks_like_json(other) || is_clearly_message(other) || other == "NULL") return true;
  end = await_next_prefix(input, framing, end.offset + 1, kDetectionWindow);
  return end.at_newline && starts_records(input, framing, end.offset + 1);
}

class EnvelopeReader {
 public:
  EnvelopeReader(Source& input, Context& context)
      : input_(input),
        context_(context),
        framing_(framing_of(context.format())),
        rules_(rules_of(framing_)),
        bodies_(context) {}

  void run() {
    while (!input_.peek(1).empty() && read_record()) {
    }
    if (count_ != 1 || !is_described_) context_.describe(count_of(count_, rules_.noun));
  }

 private:
  void complain(std::string_view what, Severity severity = Severity::Error) {
    context_.receiver().report(severity, about_frame(framing_, input_.position(), what));
  }

  bool read_record() {
    std::optional<Frame> frame = await_prefix(input_, framing_, 0);
    if (!frame) return read_leftover();
    const size_t start = frame->prefix.size();
    const size_t most = start + context_.limits().max_size + rules_.layout.trailer_size;
    const RecordEnd end = await_body_end(input_, *frame, most, context_.limits());
    if (end.offset > most) {
      complain("is " + context_.limits().over_max_size());
      return false;
    }
    const Bytes bytes = input_.first(end.offset + (end.at_newline ? 1 : 0));
    const size_t size =
        std::max(end.offset, start + rules_.layout.trailer_size) - rules_.layout.trailer_size;
    Record record{bytes.substr(start, size - start), std::move(*frame)};
    record.frame.offset = input_.position();
    record.frame.prefix = bytes.substr(0, start);
    record.frame.suffix = bytes.substr(size);
    deliver(record, end);
    input_.consume(bytes.size());
    return true;
  }

  void deliver(Record& record, const RecordEnd& end) {
    Frame& frame = record.frame;
    const bool lacks_newline = framing_ == Framing::Newline && !end.at_newline;
    frame.newline = end.at_newline && framing_ != Framing::Newline;
    frame.missing = lacks_newline ? 1 : 0;
    if (frame.suffix != frame_suffix(frame, record.bytes)) frame.checksum = frame.suffix;

    const bool is_alone = ++count_ == 1 && !end.at_newline;
    if (is_alone) describe_one(frame);
    const bool is_intact = bodies_.deliver(record);
    if (frame.checksum) {
      complain("has a wrong checksum");
    } else if (lacks_newline) {
      complain("has no newline after it, and may be cut off");
    } else if (is_alone && is_intact && bodies_.was_broken() && input_.error().empty()) {
      report_damage(record.bytes, context_.limits(), context_.receiver());
    }
  }

  void describe_one(const Frame& frame) {
    const bool starts_with_vowel = is_one_of(rules_.noun[0], "AEIOU");
    std::string text = fmt::format("{} {}", starts_with_vowel ? "an" : "a", rules_.noun);
    if (frame.id_size != 0) text += fmt::format(" of schema {}", frame.schema_id);
    context_.describe(std::move(text));
    is_described_ = true;
  }

  /// A record of a producer that uses no registry.
  bool read_bare_record() {
    const RecordEnd end = await_record_end(input_, framing_, 0, kDetectionWindow);
    const Bytes bytes = input_.first(end.offset);
    if (!end.at_newline || !is_clearly_message(bytes)) return false;
    Record record{bytes, {Framing::Newline, input_.position()}};
    record.frame.suffix = "\n";
    bodies_.deliver(record);
    input_.consume(end.offset + 1);
    return true;
  }

  /// A topic or a store may hold tombstones and JSON between the messages, which is no fault.
  bool read_leftover() {
    const bool starts_empty =
        input_.starts_with("\n") &&
        (await_prefix(input_, framing_, pass_tombstones(input_)) || input_.peek(2).size() == 1);
    if (!starts_empty && read_bare_record()) return true;
    const bool is_tombstone = input_.starts_with("\n");
    RecordEnd end = is_tombstone ? RecordEnd{0, true}
                                 : await_next_prefix(input_, framing_, 0, kDetectionWindow);
    if (Bytes lines = input_.first(end.offset);
        looks_like_json(lines) && !is_text(lines) && contains(lines, "}\n"))
      end = {lines.find("}\n") + 1, true};
    const Bytes rest = input_.first(end.offset + (end.at_newline ? 1 : 0));
    const bool is_other_text = (count_ > 0 || !context_.is_named()) && is_text(rest);
    if (is_tombstone) {
      context_.ledger().skip("tombstone");
    } else if (is_other_text) {
      complain("is text, not protobuf", Severity::Warning);
    } else {
      context_.receiver().report(
          Severity::Error,
          fmt::format("there is no {}'s prefix at offset {}", rules_.noun, input_.position()));
    }
    Event event{"leftover",
                fmt::format("{} outside any record, at offset {}", count_of(rest.size(), "byte"),
                            input_.position()),
                !is_other_text && !is_tombstone};
    event.payload = rest;
    context_.receiver().event(event);
    input_.consume(rest.size());
    return true;
  }

  Source& input_;
  Context& context_;
  Framing framing_;
  const FramingRules& rules_;
  FrameBodies bodies_;
  size_t count_ = 0;
  bool is_described_ = false;
};

}  // namespace

Fit glance_at_envelope(Source& input, Context& context) {
  const Framing framing = framing_of(context.format());
  if (const size_t at = pass_tombstones(input); at > 0)
    return {starts_records(input, framing, at) ? kCertain : kNoFit};
  const FirstRecord first = await_first_record(input, framing, kLikelyPrefix);
  // Nothing at all is a valid message, and so adds no evidence.
  const bool is_enough = first.prefix_bits > kLikelyPrefix || !first.message.empty();
  return {first.is_intact && is_enough ? kCertain : kNoFit};
}

Fit probe_envelope(Source& input, Context& context) {
  const Framing framing = framing_of(context.format());
  const FirstRecord first = await_first_record(input, framing, 1);
  // No framing had valid records, and this one has.
  if (first.is_intact && !first.message.empty()) return {kCertain};
  if (framing != Framing::Newline && breaks_as_message(input) &&
      follows_other_record(input, framing))
    return {kCertain};
  if (first.message.empty()) return {};
  return {starts_like_message(first.message) ? bits_before_fault(first.message) : kNoFit};
}

Fit glance_at_newlines(Source& input, Context& /*context*/) {
  constexpr size_t kRecordsBeyondChance = 4;
  // Records of one topic mostly start with the same field.
  constexpr int kSameStart = 4;
  if (!breaks_as_message(input)) return {};
  size_t records = 0;
  size_t start = 0;
  int evidence = 0;
  bool start_alike = true;
  for (; records < kRecordsBeyondChance && input.peek(start + 1).size() > start; ++records) {
    const RecordEnd end = await_record_end(input, Framing::Newline, start, kDetectionWindow);
    const Bytes bytes = input.first(end.offset);
    const Bytes message = bytes.substr(start);
    if (!end.at_newline || !is_message(message)) return {};
    evidence += bits_before_fault(message);
    const bool is_alike = !message.empty() && message[0] == bytes[0];
    if (records > 0) evidence += is_alike ? kSameStart : -kSameStart;
    start_alike &= is_alike;
    start = end.offset + 1;
  }
  if (records < 2) return {};
  const Bytes judged = input.first(start - 1);
  // As one message, a newline and the tag after it make a field that swallows the next few bytes.
  if (is_text(judged) || (!start_alike && is_message(judged))) return {};
  const bool is_better =
      evidence >= kClearEvidence && evidence > bits_before_fault(judged) + kSameStart;
  return {is_better ? kCertain : kNoFit};
}

void read_envelopes(Source& input, Context& context) { EnvelopeReader(input, context).run(); }

}  // namespace pbdump
