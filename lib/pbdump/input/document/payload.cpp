#include "pbdump/input/document/payload.h"

#include <algorithm>
#include <array>

#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/chain_choice.h"
#include "pbdump/input/spelling/spellings.h"
#include "pbdump/wire/reader.h"

namespace pbdump {
namespace {

using TokenForm = TextToken::Form;

/// More letters than this in a row are no word.
constexpr size_t kLongestWord = 24;
/// Lists of small numbers are everywhere, and are not noise.
constexpr int kSmallNumbersBits = 12;
/// Sizes and hours parse far more often than noise does, so it takes three such lists to convince.
constexpr int kMostBitsOfEverydayNumbers = 3;
constexpr int kTimeOfDayBits = 8;
/// A dump says that it is bytes.
constexpr int kDumpBits = 16;
/// The syntax of a Maps parameter is evidence of its own.
constexpr int kMapsFieldBits = 8;

/// How many characters of each class a run starts with.
struct RunCensus {
  explicit RunCensus(Bytes run) : size(std::min<size_t>(run.size(), 48)) {
    for (const char c : run.substr(0, size)) {
      digits += is_digit(c) ? 1U : 0U;
      upper += c >= 'A' && c <= 'Z' ? 1U : 0U;
      lower += c >= 'a' && c <= 'z' ? 1U : 0U;
      hex += hex_value(c) >= 0 ? 1U : 0U;
    }
  }

  size_t size;
  size_t digits = 0;
  size_t upper = 0;
  size_t lower = 0;
  size_t hex = 0;
};

bool is_uuid_or_date(Bytes run) {
  const bool uuid = run.size() == 36 && run[8] == '-' && run[13] == '-' && run[18] == '-';
  // 08152024 parses as two fields.
  const bool ends_in_year = run.size() == 8 && std::ranges::all_of(run, is_digit) &&
                            (run.substr(4, 2) == "19" || run.substr(4, 2) == "20") && run[2] <= '3';
  return uuid || ends_in_year ||
         (run.size() >= 10 && is_one_of(run[4], "-/") && run[7] == run[4] && is_digit(run[0]) &&
          is_digit(run[5]));
}

/// A_CONSTANT, CMP0104, or a name that is mostly words, as in OSD_SetColor.
bool is_identifier(Bytes run, const RunCensus& census) {
  constexpr size_t kShortestWord = 3;
  if (census.lower == 0)
    return (run.size() <= kLongestWord / 2 || run.find_first_of("_-") != Bytes::npos) &&
           !contains(run, "AAA");
  size_t in_words = 0;
  size_t letters = 0;
  for (const char c : run.substr(0, census.size)) {
    letters = c >= 'a' && c <= 'z' ? letters + 1 : 0;
    in_words += letters == kShortestWord ? kShortestWord : letters > kShortestWord ? 1 : 0;
  }
  return run.size() <= census.size && 5 * in_words >= 3 * run.size();
}

bool read_run(Bytes run, Payload& payload) {
  payload.bytes = run;
  payload.is_spelled = true;
  if (run.empty() || run.starts_with('\\')) return true;
  if (run.starts_with("0x") || run.starts_with("0X")) run.remove_prefix(2);
  if (is_uuid_or_date(run)) return false;
  const RunCensus census(run);

  if (census.hex == census.size) {
    // Shorter ones are addresses, colours and counters. No number is written with a leading 08.
    constexpr size_t kLongestNumber = 20;
    const bool is_number = census.digits == run.size() && run.size() <= kLongestNumber;
    const bool is_tagged = run.size() >= 4 && run.starts_with("08");
    payload.votes = is_tagged || (run.size() > 4 && !is_number);
    // It is also eight in the morning.
    if (run.size() == 4) payload.prior = -kTimeOfDayBits;
    return true;
  }
  const bool is_capitalised = census.upper == 1 && run[0] <= 'Z' && census.digits == 0;
  const bool is_word = (census.upper == 0 || is_capitalised) && !run.ends_with('=') &&
                       census.lower > 2 * census.digits;
  constexpr size_t kShortestWord = 5;
  if (is_word && (census.upper == 0 || run.size() >= kShortestWord)) return false;

  const bool is_one_case = is_word || census.lower + census.digits == 0;
  // A word in capitals has none of the runs of A that zeros give.
  const bool is_in_capitals = census.upper == run.size() && !contains(run, "AAA");
  const size_t longest_word = is_in_capitals ? kLongestWord : kLongestWord / 2;
  payload.votes = run.ends_with('=') ||
                  ((!is_one_case || run.size() > longest_word) && !is_identifier(run, census));
  return true;
}

/// Characters above 7f are bytes or UTF-8, whichever gives a message.
Spelled read_string(const TextToken& token, Context& context) {
  const bool is_escaped = token.form == TokenForm::Escaped;
  const auto read = [&](bool latin1) {
    if (is_escaped) return read_escaped_string(token.text, latin1).value_or(Spelled{});
    return Spelled{
        {},
        latin1 ? to_latin1(token.text).value_or(std::string(token.text)) : std::string(token.text)};
  };
  const auto is_whole = [&](const Spelled& spelled) {
    const Payload payload{spelled.bytes};
    return choose_chain({&payload, 1}, Effort::Lengths, context).vote.messages() > 0;
  };
  const bool latin1_first = !is_escaped || !contains(token.text, "\\x");
  Spelled first = read(latin1_first);
  if (classify_text(token.text) == TextKind::Plain || is_whole(first)) return first;
  Spelled second = read(!latin1_first);
  return is_whole(second) ? second : first;
}

/// Whether the numbers are in order, or have neither a long varint nor a word among them.
bool are_everyday_numbers(Bytes bytes) {
  constexpr int kShortestWord = 3;
  const auto is_less = [](uint8_t a, uint8_t b) { return a < b; };
  if (std::ranges::is_sorted(bytes, is_less)) return true;
  const auto is_of_word = [](char c, bool) { return is_letter(c); };
  return std::ranges::all_of(bytes, [](char c) { return (c & 0x80) == 0; }) &&
         std::search_n(bytes.begin(), bytes.end(), kShortestWord, true, is_of_word) == bytes.end();
}

Spelled read_list(const TextToken& token, Payload& payload) {
  const bool is_list = token.form == TokenForm::HexList;
  Spelled spelled = read_numbers(token.text, is_list ? Radix::Hex : Radix::Decimal);
  if (!spelled.fault.empty() && !is_list) {
    Spelled as_hex = read_numbers(token.text, Radix::Hex);
    if (as_hex.fault.empty() && !contains(token.text, ",")) spelled = std::move(as_hex);
  }
  // Source code is full of tables whose rows start alike.
  payload.may_learn_header = is_list && !token.text.starts_with("0x");
  const bool only_numbers = token.text.find_first_of("abcdefABCDEFx") == Bytes::npos;
  if (!only_numbers || (is_list && token.text.starts_with("08") && !is_one_of(token.text[2], ":-")))
    return spelled;
  constexpr size_t kShortestList = 3;
  payload.votes = spelled.bytes.size() >= kShortestList;
  payload.prior = -kSmallNumbersBits;
  // Text in a message saves far more than a few numbers that happen to parse.
  constexpr size_t kLongestEverydayList = 32;
  if (spelled.bytes.size() <= kLongestEverydayList && are_everyday_numbers(spelled.bytes))
    payload.prior = std::min(payload.prior, kMostBitsOfEverydayNumbers - bits_saved(spelled.bytes));
  return spelled;
}

}  // namespace

bool is_plain_word(const TextToken& token) {
  const Bytes run = token.text;
  if (token.form != TokenForm::Run || run.empty()) return false;
  const auto is_of_word = [](char c) { return (c >= 'a' && c <= 'z') || c == '_' || c == '.'; };
  return is_uuid_or_date(run) ||
         (std::ranges::all_of(run, is_of_word) && run.find_first_not_of("abcdef") != Bytes::npos);
}

bool TokenPayload::read(const TextToken& token, Context& context) {
  payload = {};
  spelling = {};
  if (token.is_cut) payload.fault = kBytesLeftOut;
  Spelled spelled;
  switch (token.form) {
    case TokenForm::Run: return read_run(token.text, payload);
    case TokenForm::Dump:
      spelled = read_dump(tidy_pasted(token.text), context.limits()).value_or(Spelled{});
      spelling = "dumps";
      payload.prior = kDumpBits;
      payload.noun = "dump";
      break;
    case TokenForm::HexList:
    case TokenForm::Array:
      spelled = read_list(token, payload);
      spelling = spelled.name == "hex" ? "hex" : "decimal bytes";
      break;
    case TokenForm::Escaped:
    case TokenForm::Characters:
      spelled = read_string(token, context);
      payload.votes = !token.may_be_text;
      spelling = "escaped strings";
      break;
    case TokenForm::Percent:
      spelled.bytes = token.text;
      spelling = "percent-encoded bytes";
      break;
    case TokenForm::Maps:
      spelled = read_maps(token.text);
      spelling = "Google Maps parameters";
      payload.prior = kMapsFieldBits *
                      static_cast<int>(std::min<ptrdiff_t>(std::ranges::count(token.text, '!'), 8));
      break;
  }
  payload.bytes = bytes = std::move(spelled.bytes);
  if (!token.is_cut) payload.fault = fault = std::move(spelled.fault);
  return true;
}

PayloadOutline::PayloadOutline(const TextToken& token) : is_closed(token.text.ends_with('=')) {
  constexpr std::array<size_t, 9> kLineWidths{23, 32, 47, 48, 60, 64, 72, 76, 80};
  fills_a_line = std::ranges::count(kLineWidths, token.text.size()) != 0;
}

void PayloadOutline::add(const Chain& chain, const Content& content) {
  const bool is_spelled = !chain.empty() && chain[0].is(FormatKind::Spelling);
  const bool is_wrapped = chain.size() > (is_spelled ? 1 : 0) && content.is_whole();
  is_base64 = is_spelled && chain[0].format->name == "base64";
  is_closed |= is_wrapped;
  for (wire::Reader reader(content.first_message()); !is_wrapped && reader.next(); ++fields) {
    last = reader.token().number;
    if (fields == 0) first = last;
  }
}

bool PayloadOutline::is_restarted_by(const PayloadOutline& next) const {
  if (is_closed) return true;
  const bool is_field_a_line = fields <= 1 && next.fields <= 1 && !is_base64;
  if (is_field_a_line) return false;
  return next.first < last || (next.first == last && first == last && !fills_a_line);
}

}  // namespace pbdump
