#include "pbdump/input/triage.h"

#include <algorithm>
#include <array>
#include <bit>

#include "pbdump/base/base64.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/detect/score.h"
#include "pbdump/detect/sieve.h"

namespace pbdump {
namespace {

constexpr size_t kSampleSize = 96;
/// A shorter message cannot have much evidence.
constexpr size_t kTiny = 12;

/// Whether a message or a compression starts behind a header of up to this size.
bool shows_start(Bytes bytes, size_t longest_header, int needed = kClearEvidence) {
  constexpr uint8_t kHighestFirstTag = 0x3f;
  // Weak signs count only among the first tries.
  const bool is_early = needed <= kClearEvidence + 4;
  for (size_t at = 0; at <= longest_header && at + 1 < bytes.size(); ++at) {
    const Bytes rest = bytes.substr(at, kSampleSize);
    const auto tag = static_cast<uint8_t>(rest[0]);
    const bool is_zlib = is_early && scan::starts_stream(tag, static_cast<uint8_t>(rest[1]));
    if (is_zlib || rest.starts_with("\x1f\x8b\x08") || rest.starts_with("\x28\xb5\x2f\xfd"))
      return true;
    if (tag < 8 || tag > kHighestFirstTag || (tag & 7) > 5 || (tag & 7) == 3 || (tag & 7) == 4)
      continue;
    const bool is_all = is_early && tag == 8 && rest.size() < kTiny && is_message(rest);
    if (is_all || std::max(bits_saved_by_start(rest), bits_before_fault(rest)) >= needed)
      return true;
  }
  return false;
}

/// Names have few capitals and digits.
bool is_promising_run(Bytes run, std::string& bytes, uint64_t& tries) {
  constexpr size_t kShortestRun = 8, kLongestHeader = 6;
  if (run.size() < kShortestRun) return false;
  run = run.substr(0, 2 * kSampleSize);
  bytes.clear();
  if (append_hex_pairs(bytes, run) + 1 < run.size()) {
    const auto lower = static_cast<size_t>(
        std::ranges::count_if(run, [](char c) { return c >= 'a' || c == '_'; }));
    const bool is_constant = std::ranges::none_of(run, [](char c) { return c >= 'a'; });
    if (10 * lower > 7 * run.size() || is_constant) return false;
    bytes.clear();
    Base64Decoder().feed(bytes, run);
  }
  return shows_start(bytes, run.size() > 2 * kShortestRun ? kLongestHeader : 0,
                     kClearEvidence + static_cast<int>(3 * std::bit_width(tries++) / 2));
}

/// The first tags, as escapes and as the cells of lists write them.
bool is_spelled_tag(Bytes text, size_t at) {
  static constexpr std::array<Bytes, 23> kTags{
      "\\x0a\\", "\\x08",   "\\x12",   "\\x1a", "\\x1A", "\\010", "\\10\\", "\\022",
      "\\22",    "\\u0012", "\\u0008", "\\b\\", "\\032", "%08",   "%12",    "%1A",
      "%1a",     "[8,",     "[8 ",     "[10,",  "[10 ",  "!1m",   "!1s"};
  const Bytes rest = text.substr(at);
  return std::ranges::any_of(
      kTags, [rest](Bytes tag) { return tag[0] == rest[0] && rest.starts_with(tag); });
}

/// "08 96 01 12", "0x08, 0x96" and "0896 0112", from the run that starts the text.
bool is_promising_list(Bytes text, std::string& bytes) {
  constexpr size_t kFewestBytes = 7;  // A time and a year have five.
  bytes.clear();
  while (text.size() >= 2 && bytes.size() < kSampleSize) {
    if (text.starts_with("0x") || text.starts_with(", ")) {
      text.remove_prefix(2);
    } else if (is_one_of(text[0], " :,")) {
      text.remove_prefix(1);
    } else if (hex_value(text[0]) >= 0 && hex_value(text[1]) >= 0) {
      bytes += static_cast<char>(hex_value(text[0]) << 4 | hex_value(text[1]));
      text.remove_prefix(2);
    } else {
      break;
    }
  }
  return bytes.size() >= kFewestBytes &&
         shows_start(bytes, 0, is_message(bytes) ? kClearEvidence : kStrongEvidence);
}

bool is_promising_text(Bytes text) {
  static constexpr auto kIsInRun = [] {
    std::array<bool, 256> table{};
    for (char c = '+'; c <= 'z'; ++c)
      table[static_cast<uint8_t>(c)] = is_alnum(c) || is_one_of(c, "+/-_");
    return table;
  }();
  std::string bytes;
  uint64_t tries = 0;
  for (size_t at = 0; at < text.size();) {
    const size_t start = at;
    while (at < text.size() && kIsInRun[static_cast<uint8_t>(text[at])]) ++at;
    if (at == start) {
      const char mark = text[at];
      if ((mark == '\\' || mark == '%' || mark == '[' || mark == '!') && is_spelled_tag(text, at))
        return true;
      if (mark == '\b' || mark == '\x12' || mark == '\x1a') return true;
      ++at;
      continue;
    }
    const Bytes run = text.substr(start, at - start);
    if (is_promising_run(run, bytes, tries)) return true;
    const Bytes cell = run.substr(run.starts_with("0x") ? 2 : 0);
    const bool is_tag = cell.starts_with("08") || cell.starts_with("0a") ||
                        cell.starts_with("0A") || cell.starts_with("12");
    if (is_tag && cell.size() <= 4 && is_promising_list(text.substr(start), bytes)) return true;
  }
  return false;
}

}  // namespace

bool is_worth_searching(Source& input) {
  constexpr size_t kLongestHeader = 32, kTextSample = 256, kShortText = 512;
  if (starts_as_utf16(input)) return true;
  const Bytes start = input.first(kTextSample);
  if (!is_text(utf8_prefix(start, kTextSample - 4)))
    return shows_start(start, kLongestHeader) || is_message(start);
  if (start.starts_with('\n') && shows_start(start, 0) && is_message(input.first(kDetectionWindow)))
    return true;
  if (input.first(kShortText).size() < kShortText) return true;
  for (;;) {
    const Bytes window = input.first(kDetectionWindow);
    if (is_promising_text(window) || contains(window, "application/x-proto") ||
        contains(window, "application/grpc"))
      return true;
    if (window.size() < kDetectionWindow) return false;
    input.consume(std::max(window.rfind('\n') + 1, kDetectionWindow / 2));
  }
}

}  // namespace pbdump
