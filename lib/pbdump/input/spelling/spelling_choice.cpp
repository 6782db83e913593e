#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/input/causes.h"
#include "pbdump/input/spelling/spelling.h"

namespace pbdump {
namespace {

constexpr size_t kSample = 4096;

struct Candidate {
  Spelled spelled;
  std::string_view format;
  /// Whether the text is in this spelling even if its bytes make no sense.
  bool evident = false;
};

template <class Test>
size_t percent_of(Bytes text, Test test) {
  text = text.substr(0, kSample);
  return static_cast<size_t>(std::ranges::count_if(text, test)) * 100 /
         std::max<size_t>(text.size(), 1);
}

bool is_mostly_hex(Bytes text) {
  return percent_of(text,
                    [](char c) {
                      return hex_value(c) >= 0 || is_space(c) || is_one_of(c, ",:-x.\"'");
                    }) >= 75 &&
         percent_of(text, is_digit) >= 10;
}

/// Whether hex ends on its first line, at a word that no slip of the hand would give.
bool ends_at_word(const Spelled& spelled, Bytes text) {
  if (spelled.fault.empty() || spelled.fault == kBytesLeftOut || spelled.name != "hex")
    return false;
  const auto at = static_cast<size_t>(spelled.fault_at - text.data());
  const Bytes rest_of_line = text.substr(at, text.find('\n', at) - at);
  constexpr ptrdiff_t kMoreThanSlips = 4;
  const auto is_foreign = [](char c) { return is_letter(c) && hex_value(c) < 0 && c != 'x'; };
  return !contains(trim(text.substr(0, at)), "\n") &&
         std::ranges::count_if(rest_of_line, is_foreign) >= kMoreThanSlips;
}

/// Words have spaces and one case; base64 has neither.
bool is_mostly_base64(Bytes text) {
  text = unquoted(text);
  const size_t upper = percent_of(text, [](char c) { return c >= 'A' && c <= 'Z'; });
  const size_t foreign =
      percent_of(text, [](char c) { return !is_alnum(c) && !is_one_of(c, "+/-_=%\n"); });
  return foreign <= (text.ends_with('=') ? 12 : 4) &&
         (text.ends_with('=') || (upper >= 20 && text.size() >= 8 && upper < 100));
}

/// A group or two of base64 that no word looks like, and that is no message as it stands.
bool is_short_base64(Bytes text, Bytes bytes) {
  const Bytes bare = unquoted(text);
  const bool has_lower = percent_of(bare, [](char c) { return c >= 'a' && c <= 'z'; }) > 0;
  const bool is_word = !has_lower || lower(bare.substr(1)) == bare.substr(1);
  return bare.size() % 4 == 0 && bare.size() / 4 * 3 == bytes.size() && !is_word &&
         is_message(bytes) && !is_message(text);
}

/// As od -An -b prints them: three digits each, up to 377.
bool is_octal_bytes(Bytes sample) {
  std::vector<Bytes> cells = words(sample);
  if (sample.size() > kSample / 2 && !cells.empty()) cells.pop_back();
  return !cells.empty() && std::ranges::all_of(cells, [](Bytes cell) {
    return cell == "*" || (cell.size() == 3 && parse_integer<uint8_t>(cell, 8));
  });
}

/// JSON holds bytes only as Node writes a Buffer or a Uint8Array.
bool is_other_json(Bytes text) {
  if (looks_like_jspb(text)) return true;
  return looks_like_json(text) && !contains(text.substr(0, 32), "\"Buffer\"") &&
         !contains(text.substr(0, 16), "\"0\":");
}

/// The readings to try, from the likeliest. Each is made only when those before it disappoint.
std::vector<std::function<std::optional<Candidate>()>> readings_of(Bytes text,
                                                                   const SpellingOptions& options) {
  const auto numbers = [text](Radix radix, std::string_view format, bool evident) {
    return [=] {
      Spelled spelled = read_numbers(text, radix);
      const bool clean = spelled.fault.empty() && !spelled.bytes.empty();
      const bool mistyped =
          (spelled.bytes.size() >= 4 && starts_like_message(spelled.bytes)) ||
          (radix == Radix::Hex ? is_mostly_hex(text) : spelled.bytes.size() >= 2 && is_array(text));
      const bool fits = clean || (mistyped && !ends_at_word(spelled, text));
      return std::optional(Candidate{std::move(spelled), format, evident && fits});
    };
  };
  const auto escaped = [text](bool latin1) {
    return [=]() -> std::optional<Candidate> {
      std::optional<Spelled> spelled = read_escaped_string(text, latin1);
      if (!spelled) return std::nullopt;
      const bool evident =
          is_bytes_literal(text) || !is_text(spelled->bytes) || contains(spelled->bytes, "\\x0");
      return Candidate{std::move(*spelled), "", evident};
    };
  };
  const auto base64 = [text] {
    Spelled spelled = read_base64(text);
    const bool evident = is_mostly_base64(text) || is_short_base64(text, spelled.bytes) ||
                         (!contains(text, " ") && spelled.bytes.size() >= 6 &&
                          bits_before_fault(spelled.bytes) >= kClearEvidence);
    return std::optional(Candidate{std::move(spelled), "base64", evident});
  };
  const auto hex = numbers(Radix::Hex, "hex", true);
  const auto bits = numbers(Radix::Bits, "bits", true);
  if (options.spelling == Spelling::Base64) return {base64};
  if (options.spelling == Spelling::Bits) return {bits};
  if (options.spelling == Spelling::Decimal) return {numbers(Radix::Decimal, "", true)};
  const Bytes bare = unquoted(text.substr(0, kSample));
  // PostgreSQL puts one \x before all the digits.
  const bool one_prefix =
      bare.find("\\x") <= 1 && bare.find('\\', 2) == Bytes::npos && !text.starts_with('b');
  if (options.spelling == Spelling::Hex || one_prefix) return {hex, escaped(true)};
  if (contains(text, "\\") || is_bytes_literal(text)) {
    // A language that has \x for a byte means a character by \u.
    const bool latin1 = !contains(text, "\\x") && contains(text, "\\u00");
    if (is_bytes_literal(text)) return {escaped(latin1), escaped(!latin1)};
    return {escaped(latin1), escaped(!latin1), hex, base64};
  }
  if (bare.size() > 2 && percent_decode(bare.substr(0, 3)).size() == 1) {
    return {[text] {
              return std::optional(
                  Candidate{{"percent-encoded bytes", percent_decode(unquoted(text))}, "", true});
            },
            hex};
  }
  const auto decimal = numbers(Radix::Decimal, "decimal", true);
  const bool only_bits = bare.size() >= 8 && bare.find_first_not_of("01b_, \t\n") == Bytes::npos &&
                         percent_of(bare, is_digit) > 70;
  if (only_bits) return {bits, hex};
  if (is_octal_bytes(bare)) return {numbers(Radix::Octal, "", true), decimal};
  if (is_array(text)) return {decimal, hex};
  return {hex, decimal, base64};
}

/// Between two readings that make no message, whether the later one fits the text better.
bool gets_further(const Candidate& later, const Candidate& earlier, Bytes text) {
  if (earlier.spelled.fault.empty()) return false;
  // Hex with a typing mistake is valid base64 as often as not.
  if (later.spelled.name == "base64" && is_mostly_hex(text)) return false;
  return later.spelled.fault.empty() || later.spelled.fault_at > earlier.spelled.fault_at;
}

std::optional<Spelled> choose(Bytes text, const SpellingOptions& options, std::string& rival,
                              bool& promising) {
  constexpr size_t kLongestAmbiguous = 256;
  std::optional<Candidate> best;
  for (const auto& reading : readings_of(text, options)) {
    std::optional<Candidate> tried = reading();
    if (!tried || (tried->spelled.is_aside && !options.spelling)) continue;
    const bool clean = tried->spelled.fault.empty();
    const bool good = clean && !tried->spelled.bytes.empty() &&
                      options.is_promising(tried->spelled.bytes) &&
                      (tried->evident || !is_message(tried->spelled.bytes) ||
                       bits_before_fault(tried->spelled.bytes) >= 2);
    if (promising) {
      const bool differs =
          good && !tried->format.empty() && tried->spelled.bytes != best->spelled.bytes;
      if (differs && rival.empty())
        rival = fmt::format("{} ({} {})", tried->spelled.name, name_of(Setting::Spelling),
                            tried->format);
    } else if (good || ((tried->evident || options.spelling) &&
                        (!best || gets_further(*tried, *best, text)))) {
      best = std::move(tried);
      promising = good;
    }
    if (promising && text.size() > kLongestAmbiguous) break;
  }
  return best ? std::optional(std::move(best->spelled)) : std::nullopt;
}

/// Without what Markdown, psql and a browser's console put around the bytes.
Bytes without_surroundings(Bytes text) {
  if (trim(text).starts_with("```")) return unquoted(text);
  if (constexpr Bytes kFooter = "(1 row)"; trim(text).ends_with(kFooter)) {
    text = trim(text.substr(0, text.rfind(kFooter)));
    return text.substr(text.rfind('\n') + 1);
  }
  return text.substr(0, text.find(", buffer: ArrayBuffer"));
}

bool has_message_on_each_line(Bytes text, const SpellingOptions& options) {
  constexpr size_t kMostLines = 8;
  size_t lines = 0;
  for (text = trim(text); !text.empty() && lines < kMostLines; ++lines) {
    const Bytes line = take_line(text);
    std::string rival;
    bool promising = false;
    if ((lines > 0 || !text.empty()) && !line.empty()) choose(line, options, rival, promising);
    if (!promising) return false;
  }
  return lines > 1;
}

}  // namespace

std::optional<Spelled> choose_spelling(Bytes text, const SpellingOptions& options,
                                       std::string& rival) {
  text = without_surroundings(text);
  if (!options.spelling || options.spelling == Spelling::Hex) {
    if (std::optional<Spelled> dump = read_dump(text, options.limits)) return dump;
  }
  if (const Bytes bare = unquoted(text);
      !options.spelling && starts_as_maps(bare) && !contains(bare, "\n"))
    return read_maps(bare);
  bool promising = false;
  std::optional<Spelled> best;
  if (options.spelling || !is_other_json(text)) best = choose(text, options, rival, promising);
  if (best && is_message(best->bytes) && has_message_on_each_line(text, options))
    rival = fmt::format("a message on each line ({})", name_of(Setting::Lines));
  return best;
}

}  // namespace pbdump
