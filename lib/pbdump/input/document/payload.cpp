#include "pbdump/input/document/payload.h"

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/messages.h"
#include "pbdump/input/spelling/spellings.h"

namespace pbdump {
namespace {

using TokenForm = TextToken::Form;
using PayloadState = Payload::State;

/// Ids and hashes are seldom longer, and little that is compressed is as short.
constexpr size_t kLongestId = 32;
/// More letters than this in a row are no word.
constexpr size_t kLongestWord = 24;
/// Lists of small numbers are everywhere, and are not noise.
constexpr int kSmallNumbersBits = 12;
/// Sizes and hours parse far more often than noise does, so it takes three such lists to convince.
constexpr int kMostBitsOfEverydayNumbers = 6;
/// A dump says that it is bytes, and so does text in which a search has found payloads.
constexpr int kDeclaredBits = 32;
/// The syntax of a Maps parameter is evidence of its own.
constexpr int kMapsFieldBits = 8;

/// How many characters of each class a run has.
struct RunCensus {
  explicit RunCensus(Bytes run) {
    for (const char c : run) {
      digits += is_digit(c) ? 1U : 0U;
      upper += c >= 'A' && c <= 'Z' ? 1U : 0U;
      lower += c >= 'a' && c <= 'z' ? 1U : 0U;
      hex += hex_value(c) >= 0 ? 1U : 0U;
    }
  }

  size_t digits = 0;
  size_t upper = 0;
  size_t lower = 0;
  size_t hex = 0;
};

bool is_uuid_or_date(Bytes run) {
  const bool uuid = run.size() == 36 && run[8] == '-' && run[13] == '-' && run[18] == '-';
  return uuid || (run.size() >= 10 && is_one_of(run[4], "-/") && run[7] == run[4] &&
                  is_digit(run[0]) && is_digit(run[5]));
}

void set_run_fault(Payload& payload, Bytes rest, std::string_view expected) {
  if (rest.starts_with("..")) {
    payload.fault = kBytesLeftOut;
  } else {
    payload.fault = quote(rest.substr(0, 1)).append(" is not ").append(expected);
  }
}

void spell_hex_run(Bytes run, Payload& payload) {
  payload.spelling = kHexSpelling;
  Bytes rest = run.substr(append_hex_pairs(payload.bytes, run));
  if (rest.empty()) return;
  if (hex_value(rest[0]) >= 0) rest.remove_prefix(1);
  if (rest.empty()) {
    payload.fault = kOddHexDigit;
  } else {
    set_run_fault(payload, rest, "a hex digit");
  }
}

void spell_base64_run(Bytes run, Payload& payload) {
  payload.spelling = kBase64Spelling;
  Base64Decoder decoder;
  const Bytes rest = run.substr(decoder.feed(payload.bytes, run));
  if (!rest.empty()) {
    set_run_fault(payload, rest, kBase64Spelling);
  } else if (!decoder.ends_on_a_byte()) {
    payload.fault = kBase64CutOff;
  }
}

/// Base64 of JSON or of prose parses often enough, as the parts of a JWT do.
bool is_prose(Bytes bytes) {
  return bytes[0] != '\n' && (bytes[0] != '"' || bytes.size() < 3) &&
         is_text(utf8_prefix(bytes, 64));
}

/// What the part of broken bytes before their fault saves.
int bits_before_fault(Bytes bytes) {
  constexpr size_t kWeighed = 4096;
  const Bytes head = bytes.substr(0, kWeighed);
  const wire::Scan scan = wire::scan(head);
  const bool is_cut = !scan.error || scan.error.needs_more_bytes();
  return bits_saved_by_start(is_cut ? head : head.substr(0, scan.whole));
}

/// The same, if they are in a gRPC frame or are compressed.
int bits_before_fault_inside(Bytes bytes, Context& context) {
  constexpr size_t kFrameHeader = 5;
  constexpr int kHeaderBits = 12;
  constexpr size_t kUnpacked = 4096;
  if (bytes.size() > kFrameHeader && bytes.starts_with({"\0\0", 2}))
    return kHeaderBits + bits_before_fault(bytes.substr(kFrameHeader));
  Source source(bytes);
  const Format* const compression = detect_compression(source);
  if (compression == nullptr) return kNoMessage;
  const std::unique_ptr<Source> content = decompressing(source, *compression, context.limits());
  const Bytes start = content->first(kUnpacked);
  if (!start.empty() && is_prose(start)) return kNoMessage;
  return kHeaderBits + bits_before_fault(start);
}

void judge_bytes(Payload& payload, Context& context, Effort effort) {
  const Bytes bytes = payload.bytes;
  const bool spelled_well = payload.fault.empty();
  payload.is_wrapped = false;
  const InputOptions& options = context.options();
  const bool has_named_layers = options.framing.value_or(Framing::None) != Framing::None ||
                                options.compression.value_or(nullptr) != nullptr ||
                                options.skip != 0 || options.take;
  if (spelled_well && !has_named_layers && is_message(bytes)) {
    payload.state = PayloadState::Whole;
    payload.bits = bytes.empty() || is_prose(bytes) ? 0 : bits_saved(bytes);
    return;
  }
  payload.state = PayloadState::Broken;
  payload.bits = bytes.empty() || is_prose(bytes) ? kNoMessage : bits_before_fault(bytes);
  constexpr size_t kShortestWrapped = 5;
  const bool is_too_short =
      bytes.size() < kShortestWrapped ||
      (effort == Effort::Quick && bytes.size() <= kLongestId && bytes[0] != 0);
  if (is_too_short && !has_named_layers) return;
  const Trial trial = spelled_well ? context.weigh(bytes, {.kinds = kBinaryWrappings}) : Trial{};
  if (trial.bits > (has_named_layers ? 0 : std::max(payload.bits, 0))) {
    payload.state = PayloadState::Whole;
    payload.bits = trial.bits;
    payload.is_wrapped = true;
  } else {
    payload.bits = std::max(payload.bits, bits_before_fault_inside(bytes, context));
  }
}

/// Without the 0x of most tools and the \x of psql, which say that it is hex.
bool take_hex_prefix(Bytes& run) {
  for (const Bytes prefix : {"0x", "0X", "\\x", "\\\\x"}) {
    if (!run.starts_with(prefix)) continue;
    run.remove_prefix(prefix.size());
    return true;
  }
  return false;
}

void weigh_run(Bytes run, Context& context, Effort effort, Payload& payload) {
  const bool is_escape = run.starts_with('\\');
  const bool is_prefixed = take_hex_prefix(run);
  if (is_uuid_or_date(run)) return;
  const RunCensus census(run);
  const size_t foreign = run.size() - census.hex;
  if (is_prefixed || foreign == 0) {
    spell_hex_run(run, payload);
    // Shorter ones are addresses, colours and counters. No number is written with a leading 08.
    constexpr size_t kLongestNumber = 20;
    const bool is_number = census.digits == run.size() && run.size() <= kLongestNumber;
    const bool is_tagged = run.size() > 4 && run.starts_with("08");
    payload.can_vote = is_escape || is_tagged || (run.size() > 4 && !is_number);
    judge_bytes(payload, context, payload.can_vote ? effort : Effort::Quick);
    if (payload.state == PayloadState::Whole || is_prefixed || census.upper == 0) return;
    // A few characters of base64, such as CAE, are hex digits as well.
    constexpr size_t kLongestOfBoth = 8;
    if (run.size() > kLongestOfBoth) return;
    payload.bytes.clear();
    payload.fault.clear();
  }
  // A hex digit or two that were mistyped leave what base64 never looks like.
  const bool is_mistyped_hex = foreign > 0 && foreign * 5 <= run.size() && run.size() >= 16 &&
                               census.digits * 3 >= run.size();
  const bool is_capitalised = census.upper == 1 && run[0] <= 'Z' && census.digits == 0;
  const bool is_word = (census.upper == 0 || is_capitalised) && !run.ends_with('=') &&
                       census.lower > 2 * census.digits;
  constexpr size_t kShortestWord = 5;
  if (is_word && !is_mistyped_hex && (census.upper == 0 || run.size() >= kShortestWord)) return;
  if (is_mistyped_hex) {
    spell_hex_run(run, payload);
  } else {
    spell_base64_run(run, payload);
  }
  const bool is_one_case = is_word || census.lower + census.digits == 0;
  // A word in capitals has none of the runs of A that zeros give.
  const bool is_in_capitals = census.upper == run.size() && !contains(run, "AAA");
  const size_t longest_word = is_in_capitals ? kLongestWord : kLongestWord / 2;
  payload.can_vote = run.ends_with('=') || !is_one_case || run.size() > longest_word;
  judge_bytes(payload, context, effort);
}

void take_spelled(Spelled spelled, std::string_view spelling, Payload& payload) {
  payload.bytes = std::move(spelled.bytes);
  payload.fault = std::move(spelled.fault);
  payload.spelling = spelling;
}

/// Characters above 7f are bytes or UTF-8, whichever gives a message.
void weigh_string(const TextToken& token, Context& context, Payload& payload) {
  const bool is_escaped = token.form == TokenForm::Escaped;
  const bool latin1_first = !is_escaped || !contains(token.text, "\\x");
  for (const bool latin1 : {latin1_first, !latin1_first, latin1_first}) {
    Spelled spelled;
    if (is_escaped) {
      spelled = read_escaped_string(token.text, latin1).value_or(Spelled{});
    } else {
      spelled.bytes = latin1 ? to_latin1(token.text).value_or(std::string(token.text)) : token.text;
    }
    take_spelled(std::move(spelled), "escaped strings", payload);
    judge_bytes(payload, context, Effort::Thorough);
    if (payload.state == PayloadState::Whole || classify_text(token.text) == TextKind::Plain)
      return;
  }
}

/// Whether the numbers are in order, or have neither a long varint nor a word among them.
bool are_everyday_numbers(Bytes bytes) {
  constexpr int kShortestWord = 3;
  const auto is_less = [](uint8_t a, uint8_t b) { return a < b; };
  if (std::is_sorted(bytes.begin(), bytes.end(), is_less)) return true;
  const auto is_of_word = [](char c, bool) { return is_letter(c); };
  return std::all_of(bytes.begin(), bytes.end(), [](char c) { return (c & 0x80) == 0; }) &&
         std::search_n(bytes.begin(), bytes.end(), kShortestWord, true, is_of_word) == bytes.end();
}

void weigh_numbers(const TextToken& token, Context& context, Effort effort, Payload& payload) {
  const bool is_list = token.form == TokenForm::HexList;
  Spelled spelled = read_numbers(token.text, is_list ? Radix::Hex : Radix::Decimal);
  if (!spelled.fault.empty() && !is_list) {
    Spelled as_hex = read_numbers(token.text, Radix::Hex);
    if (as_hex.fault.empty() && !contains(token.text, ",")) spelled = std::move(as_hex);
  }
  const bool is_hex = spelled.name == kHexSpelling;
  take_spelled(std::move(spelled), is_hex ? kHexSpelling : "decimal bytes", payload);
  judge_bytes(payload, context, effort);
  const bool only_numbers = token.text.find_first_of("abcdefABCDEFx") == Bytes::npos;
  if (!only_numbers || (is_list && token.text.starts_with("08 "))) return;
  constexpr size_t kShortestList = 3;
  payload.can_vote = payload.bytes.size() >= kShortestList;
  payload.bits -= kSmallNumbersBits;
  // Text in a message saves far more than a few numbers that happen to parse.
  constexpr size_t kLongestEverydayList = 32;
  if (payload.bytes.size() <= kLongestEverydayList && are_everyday_numbers(payload.bytes))
    payload.bits = std::min(payload.bits, kMostBitsOfEverydayNumbers);
}

void weigh_dump(Bytes lines, Context& context, Payload& payload) {
  take_spelled(read_dump(tidy_pasted(lines), context.limits()).value_or(Spelled{}), "dumps",
               payload);
  judge_bytes(payload, context, Effort::Thorough);
  if (payload.state == PayloadState::Whole && payload.bits > 0) payload.bits += kDeclaredBits;
}

}  // namespace

bool is_plain_word(const TextToken& token) {
  const Bytes run = token.text;
  if (token.form != TokenForm::Run || run.empty()) return false;
  const auto is_of_word = [](char c) { return (c >= 'a' && c <= 'z') || c == '_' || c == '.'; };
  return is_uuid_or_date(run) || (std::all_of(run.begin(), run.end(), is_of_word) &&
                                  run.find_first_not_of("abcdef") != Bytes::npos);
}

void weigh_token(const TextToken& token, Context& context, Effort effort, Payload& payload) {
  payload.state = PayloadState::None;
  payload.bytes.clear();
  payload.fault.clear();
  payload.can_vote = true;
  payload.wrappings = kBinaryWrappings;
  switch (token.form) {
    case TokenForm::Dump: weigh_dump(token.text, context, payload); break;
    case TokenForm::Run: weigh_run(token.text, context, effort, payload); break;
    case TokenForm::HexList:
    case TokenForm::Array: weigh_numbers(token, context, effort, payload); break;
    case TokenForm::Escaped:
    case TokenForm::Characters: weigh_string(token, context, payload); break;
    case TokenForm::Percent:
      take_spelled({{}, std::string(token.text)}, "percent-encoded bytes", payload);
      judge_bytes(payload, context, effort);
      break;
    case TokenForm::Maps:
      take_spelled(read_maps(token.text), "Google Maps parameters", payload);
      judge_bytes(payload, context, Effort::Quick);
      payload.bits =
          kMapsFieldBits * static_cast<int>(std::min<ptrdiff_t>(
                               std::count(token.text.begin(), token.text.end(), '!'), 8));
      break;
  }
  if (token.is_cut && payload.state != PayloadState::None) {
    payload.state = PayloadState::Broken;
    payload.fault = kBytesLeftOut;
  }
}

void weigh_text_inside(Context& context, Payload& payload) {
  constexpr size_t kShortestText = 8;
  constexpr Kinds kKinds{FormatKind::Spelling, FormatKind::Compression, FormatKind::Framing,
                         FormatKind::Document};
  const bool is_read = payload.state == PayloadState::Whole && payload.bits > 0;
  if (is_read || !payload.fault.empty() || payload.bytes.size() < kShortestText) return;
  Source source(payload.bytes);
  if (!is_prose(payload.bytes) && detect_compression(source) == nullptr) return;
  const Trial trial = context.weigh(payload.bytes, {.kinds = kKinds});
  if (trial.messages == 0 || trial.layers.empty()) return;
  const bool is_document = trial.layers.back().format->kind == FormatKind::Document;
  if (!is_document && trial.bits <= 0) return;
  payload.state = PayloadState::Whole;
  payload.bits = is_document ? std::max(trial.bits, kDeclaredBits) : trial.bits;
  payload.is_wrapped = true;
  payload.wrappings = kKinds;
}

}  // namespace pbdump
