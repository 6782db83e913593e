#include "pbdump/input/spelling/spellings.h"

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/input/registry.h"
#include "pbdump/input/spelling/spelling.h"
#include "pbdump/input/unwrapping.h"

/// The rows of the spellings. unspell() tells them all apart, so they share one probe.
namespace pbdump {
namespace {

using SharedUnspelled = std::shared_ptr<Unspelled>;

const Format* format_of_reading(const Unspelled& read) {
  for (const Format* const format : formats_of(FormatKind::Spelling)) {
    if (read.name.starts_with(format->name)) return format;
  }
  return find_format("hex");
}

Fit fit_of(Unspelled read, int bits) {
  Fit fit{.bits = bits, .format = format_of_reading(read), .rival = read.rival};
  fit.memo = std::make_shared<Unspelled>(std::move(read));
  return fit;
}

Fit glance_at_spelling(Source& input, Context& context) {
  Unspelled read = unspell_live(input, spelling_options(context.options()));
  return read.bytes ? fit_of(std::move(read), kCertain) : Fit{};
}

/// unspell() has weighed the text against its own bytes, so whatever it gives beats those.
Fit probe_spelling(Source& input, Context& context) {
  const SpellingOptions options = spelling_options(context.options());
  Unspelled read = unspell(input, options);
  if (!read.bytes) return {};
  // White space that was spelled out is bytes.
  if (read.name.starts_with(kBlankText) && context.is_inside(FormatKind::Spelling)) return {};
  if (options.spelling) return fit_of(std::move(read), kCertain);
  // Bytes that are still to be decoded would be consumed by a look, so a copy is judged.
  const Trial trial = read.bytes->ended() ? context.weigh(read.bytes->peek(0), {})
                                          : context.weigh(input.first(kDetectionWindow),
                                                          {.format = format_of_reading(read)});
  return fit_of(std::move(read), std::max(trial.bits, 1));
}

Opened open_spelling(Source& input, Context& context) {
  Unspelled read;
  if (auto* const found = std::any_cast<SharedUnspelled>(&context.memo())) {
    read = std::move(**found);
  } else {
    InputOptions named = context.options();
    named.spelling = &context.format();
    read = unspell(input, spelling_options(named));
  }
  if (!read.bytes) return {std::make_unique<StringSource>("")};
  if (read.bytes->ended()) input.consume(input.peek(0).size());
  return {std::move(read.bytes), {.text = read.name}};
}

/// Of the base64 alphabet, so that a sentence is not taken for it.
bool is_one_word(Bytes word) {
  constexpr size_t kSample = 64;
  return std::ranges::none_of(trim(word).substr(0, kSample), [](char c) {
    return c == ' ' || c == '"' || (c & 0x80) != 0 || is_control(c);
  });
}

/// Without the 0x of most tools and the \x of psql, which say that it is hex.
bool take_hex_prefix(Bytes& word) {
  for (const Bytes prefix : {"0x", "0X", "\\x", "\\\\x"}) {
    if (!word.starts_with(prefix)) continue;
    word.remove_prefix(prefix.size());
    return true;
  }
  return false;
}

/// A digit or two that were mistyped leave what base64 never looks like.
bool is_hex_word(Bytes word) {
  constexpr size_t kShortestMistyped = 16;
  constexpr size_t kSample = 48;
  word = trim(word).substr(0, kSample);
  size_t foreign = 0;
  size_t digits = 0;
  for (const char c : word) {
    foreign += hex_value(c) < 0 && !is_space(c) ? 1U : 0U;
    digits += is_digit(c) ? 1U : 0U;
  }
  return foreign == 0 || (foreign * 5 <= word.size() && word.size() >= kShortestMistyped &&
                          digits * 3 >= word.size());
}

std::string fault_at(Bytes rest, std::string_view expected) {
  if (rest.starts_with("..")) return kBytesLeftOut;
  return quote(rest.substr(0, 1)).append(" is not ").append(expected);
}

bool read_hex_word(Bytes word, std::string& bytes, std::string& fault) {
  if (!take_hex_prefix(word) && !is_hex_word(word)) return false;
  Bytes rest = word.substr(append_hex_pairs(bytes, word));
  if (rest.empty()) return true;
  if (hex_value(rest[0]) >= 0) rest.remove_prefix(1);
  fault = rest.empty() ? kOddHexDigit : fault_at(rest, "a hex digit");
  return true;
}

bool read_base64_word(Bytes word, std::string& bytes, std::string& fault) {
  // A few characters of base64, such as CAE, are hex digits as well.
  constexpr size_t kLongestOfBoth = 8;
  const bool may_be_both = word.size() <= kLongestOfBoth &&
                           std::ranges::any_of(word, [](char c) { return c >= 'A' && c <= 'Z'; });
  if (Bytes digits = word; take_hex_prefix(digits) && is_hex_word(digits)) return false;
  if ((!may_be_both && is_hex_word(word)) || !is_one_word(word)) return false;
  std::string plain;
  if (contains(word, "%")) word = plain = percent_decode(word);
  Base64Decoder decoder;
  const Bytes rest = word.substr(decoder.feed(bytes, word));
  if (!rest.empty()) {
    fault = fault_at(rest, "base64");
  } else if (!decoder.ends_on_a_byte()) {
    fault = kBase64CutOff;
  }
  return true;
}

}  // namespace

extern constexpr Format kHexFormat{
    .name = "hex",
    .kind = FormatKind::Spelling,
    .summary = "Hex with any separators; dumps, arrays and escaped strings",
    .glance = glance_at_spelling,
    .probe = probe_spelling,
    .open = open_spelling,
    .read_word = read_hex_word,
};
extern constexpr Format kBase64Format{
    .name = "base64",
    .kind = FormatKind::Spelling,
    .summary = "Standard or URL-safe, with or without padding",
    .open = open_spelling,
    .read_word = read_base64_word,
};
extern constexpr Format kDecimalFormat{
    .name = "decimal",
    .kind = FormatKind::Spelling,
    .summary = "Numbers from -128 to 255, bare or in an array",
    .open = open_spelling,
};
extern constexpr Format kBitsFormat{
    .name = "bits",
    .kind = FormatKind::Spelling,
    .summary = "Ones and zeros",
    .open = open_spelling,
};

SpellingOptions spelling_options(const InputOptions& options) {
  SpellingOptions result{.limits = options.limits};
  if (options.spelling) {
    const std::string_view name = *options.spelling == nullptr ? "" : (*options.spelling)->name;
    const auto* const found = std::ranges::find(kSpellingNames, name);
    result.spelling = found == kSpellingNames.end()
                          ? Spelling::Binary
                          : static_cast<Spelling>(found - kSpellingNames.begin());
  }
  result.is_promising = [&options](Bytes bytes) {
    Source source(bytes);
    return LoneContext(source, options).is_promising();
  };
  return result;
}

}  // namespace pbdump
