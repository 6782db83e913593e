#include "pbdump/input/causes.h"

#include <fmt/core.h>

#include <bitset>
#include <cmath>

#include "pbdump/base/pasted_text.h"
#include "pbdump/base/setting.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/message_check.h"
#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/input/scanner.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

using namespace std::string_view_literals;

bool is_nonempty_message(Bytes bytes) { return !bytes.empty() && is_message(bytes); }

std::string stray_ending(Bytes bytes) {
  for (const Bytes ending : {"\n"sv, "\r\n"sv}) {
    if (bytes.ends_with(ending) && is_message(bytes.substr(0, bytes.size() - ending.size()))) {
      return "it ends in a stray newline, as echo and editors add; all before that is a valid "
             "message";
    }
  }
  const size_t whole = wire::scan(bytes).whole;
  if (whole == 0 || bytes.find_first_not_of('\0', whole) != Bytes::npos) return {};
  return fmt::format("a valid message is followed by {}, as when a whole buffer is saved",
                     count_of(bytes.size() - whole, "zero byte"));
}

/// The size of the fields that are clearly a message, if what follows them is nothing like one.
size_t size_before_stale_bytes(Bytes bytes) {
  constexpr int kLeastBits = 2 * kClearEvidence;
  constexpr size_t kMostResumptions = 256;
  if (bytes.size() > kDetectionWindow) return 0;
  FieldScale scale;
  size_t size = 0;
  int best = kLeastBits;
  int total = 0;
  const char* const end = bytes.data() + bytes.size();
  wire::Token token;
  for (const char* at = bytes.data();
       at != end && wire::read_token(at, end, token) == wire::Fault::None; at = token.end) {
    int budget = kTokensWeighed;
    const FieldScale::Weight weight = scale.weigh(token, {token.end, end}, budget);
    if (weight.is_impossible) break;
    total += weight.bits();
    if (total <= best || scale.in_group()) continue;
    best = total;
    size = static_cast<size_t>(token.end - bytes.data());
  }
  const Bytes rest = bytes.substr(size);
  if (size == 0 || rest.size() < sizeof(uint64_t) || bits_before_fault(rest) > 0) return 0;
  // Fields that take up again show damage in the middle.
  for (size_t at = 1; at < std::min(rest.size(), kMostResumptions); ++at) {
    if (bits_before_fault(rest.substr(at)) >= kStrongEvidence) return 0;
  }
  return size;
}

std::string stale_ending(Bytes bytes) {
  const size_t size = size_before_stale_bytes(bytes);
  if (size == 0) return {};
  return fmt::format(
      "a valid message is followed by {} that are no fields, as when a whole buffer is saved; try "
      "{} {}",
      count_of(bytes.size() - size, "byte"), name_of(Setting::Take), size);
}

/// Whether the first bytes have as many values, and as many high bits, as chance gives.
bool looks_random(Bytes bytes) {
  constexpr size_t kSample = 1024;
  constexpr double kValues = 256;
  bytes = bytes.substr(0, kSample);
  std::bitset<256> seen;
  double high = 0;
  for (const char byte : bytes) {
    seen.set(static_cast<uint8_t>(byte));
    high += (byte & 0x80) != 0 ? 1 : 0;
  }
  const auto size = static_cast<double>(bytes.size());
  const double expected = kValues * (1 - std::exp(-size / kValues));
  // The second bound is four standard deviations.
  return static_cast<double>(seen.count()) >= 0.8 * expected &&
         std::abs(high - size / 2) <= 2 * std::sqrt(size);
}

std::string translated_newlines(Bytes bytes) {
  if (bytes.size() > kDetectionWindow || !contains(bytes, "\r\n")) return {};
  std::string restored;
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (bytes[i] == '\n' && (i == 0 || bytes[i - 1] != '\r')) return {};
    if (bytes.substr(i, 2) != "\r\n") restored += bytes[i];
  }
  return is_nonempty_message(restored)
             ? "it was written in text mode, which turned each 0a into 0d 0a"
             : "";
}

/// Bytes above 127 that were taken for Latin-1 and saved as UTF-8.
std::string reencoded_bytes(Bytes bytes) {
  if (bytes.size() > kDetectionWindow) return {};
  const std::optional<std::string> restored = to_latin1(bytes);
  if (!restored || restored->size() == bytes.size() || !is_message(*restored)) return {};
  return "it was read as Latin-1 text and saved as UTF-8; iconv -f utf-8 -t latin1 undoes that";
}

/// Whether a run of fields in the bytes is clearly a message, and so no header.
bool holds_message(Bytes bytes) {
  for (; !bytes.empty(); bytes.remove_prefix(1)) {
    for (size_t size = wire::scan(bytes).whole; size > 0; --size) {
      if (is_clearly_message(bytes.substr(0, size))) return true;
    }
  }
  return false;
}

std::string leading_header(Bytes bytes, const wire::Error& error) {
  constexpr size_t kLongestHeader = 64;
  // Bytes that start well and break late are a damaged message, not one behind a header.
  if (error.offset > kLongestHeader) return {};
  size_t best = 0;
  int best_evidence = std::max(bits_before_fault(bytes), 5);
  for (size_t skip = 1; skip <= kLongestHeader && skip + 2 < bytes.size(); ++skip) {
    const Bytes rest = bytes.substr(skip);
    if (const std::string_view name = starts_compressed(rest) ? name_by_signature(rest) : "";
        !name.empty() && !holds_message(bytes.substr(0, skip)))
      return fmt::format("{} starts after {}; try {} {}", name, count_of(skip, "byte"),
                         name_of(Setting::Skip), skip);
    // The evidence is of a bounded number of fields, so a later start has to be clearly better.
    const int evidence = bits_before_fault(rest);
    if (evidence > best_evidence + (best == 0 ? 0 : best_evidence / 4) && is_message(rest)) {
      best = skip;
      best_evidence = evidence;
    }
  }
  if (best == 0 || holds_message(bytes.substr(0, best))) return {};
  return fmt::format("a valid message starts after {}; try {} {}", count_of(best, "header byte"),
                     name_of(Setting::Skip), best);
}

std::string_view text_format(Bytes bytes) {
  const Bytes sample = utf8_prefix(bytes, 1024);
  if (sample.size() < 2 || !is_text(sample)) return {};
  const std::string head = lower(trim(without_byte_order_mark(sample)));
  if (looks_like_jspb(head))
    return "JSPB, a message as JSON arrays; it has no wire bytes, and each position is a field";
  if (looks_like_text_format(without_byte_order_mark(sample)))
    return "protobuf's text format; with its schema, pbdump encode turns it into a message";
  if (looks_like_json(head)) return "JSON; pbdump encode turns JSON into a message";
  if (head.starts_with("<!doctype html") || contains(head, "<html")) return "an HTML page";
  if (head.starts_with('<') && contains(head, ">")) return "XML or HTML";
  // A newline is also the tag of a string, which may be cut off.
  const bool is_string = sample[0] == '\n' && count_newlines(sample) < 3 && !sample.ends_with('\n');
  return is_string || sample.size() < 3 ? ""
                                        : "text, and not hex, base64 or another spelling of bytes";
}

}  // namespace

bool looks_like_json(Bytes text) {
  text = trim(text);
  if (text.starts_with('[')) text = trim(text.substr(1));
  if (!text.starts_with('{')) return false;
  text = trim(text.substr(1));
  return text.starts_with('}') || (text.starts_with('"') && contains(text, ":"));
}

std::string_view well_known_format(Bytes bytes) {
  const std::string_view name = name_by_signature(bytes);
  return name.empty() ? text_format(bytes) : name;
}

std::string_view kind_of_text(Bytes bytes) {
  constexpr size_t kShortestPhrase = 4;
  constexpr size_t kShortestLine = 12;
  const std::string_view kind = text_format(bytes);
  if (kind.empty() || !is_text(utf8_prefix(bytes, kDetectionWindow))) return {};
  if (!is_message(bytes))
    return bits_before_fault(bytes) < kStrongEvidence || is_plain_text(bytes)
               ? well_known_format(bytes)
               : "";
  const auto is_of_words = [](char c) { return is_letter(c) || is_one_of(c, " \r\n.,!?'"); };
  const bool is_phrase = bytes.size() >= kShortestPhrase && is_letter(bytes[0]) &&
                         std::ranges::all_of(bytes, is_of_words);
  const bool is_line = bytes.size() >= kShortestLine && bytes.ends_with('\n');
  return (is_phrase || is_line) && bits_of_payload(bytes) == kNoMessage ? kind : "";
}

std::string likely_cause(Bytes bytes, const wire::Error& error) {
  if (error.fault == wire::Fault::TooDeep) return name_of(Setting::MaxDepth) + " raises the limit";
  if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff")) {
    if (looks_like_json(from_utf16(bytes.substr(0, 1024)).value_or("")))
      return "this is JSON; pbdump encode turns JSON into a message";
    return "this was saved as UTF-16 text, as > does in PowerShell, which loses bytes; save it "
           "again as binary";
  }
  if (const std::string_view format = well_known_format(bytes); !format.empty())
    return fmt::format("this is {}", format);
  for (const auto explain : {stray_ending, translated_newlines, reencoded_bytes}) {
    if (std::string cause = explain(bytes); !cause.empty()) return cause;
  }
  if (std::string cause = leading_header(bytes, error); !cause.empty()) return cause;
  if (std::string cause = stale_ending(bytes); !cause.empty()) return cause;
  if (error.needs_more_bytes() && bits_before_fault(bytes) >= 0) {
    const bool known = error.fault == wire::Fault::PayloadCut;
    return "it is cut off" +
           (known ? ", by at least " + count_of(error.wanted - error.remaining, "byte")
                  : " inside its last field");
  }
  if (const FrameHeader frame = read_frame_header(Framing::Grpc, bytes);
      frame.status == wire::Status::Ok && frame.flags <= Frame::kCompressed &&
      frame.payload_size > bytes.size() &&
      !is_beyond_repair(wire::scan(bytes.substr(frame.size)).error)) {
    return fmt::format(
        "it may be a gRPC frame ({} grpc) that declares {} bytes, which is more than there are",
        name_of(Setting::Framing), frame.payload_size);
  }
  constexpr size_t kNoiseFrom = 32;
  const bool noise =
      bytes.size() >= kNoiseFrom && error.offset < bytes.size() / 2 && bits_before_fault(bytes) < 4;
  if (!noise) return {};
  const Bytes window = bytes.substr(0, kDetectionWindow);
  if (!looks_random(window) || !scan::advice_on(window).empty())
    return "this is not one protobuf message";
  return "this does not look like protobuf; it may be encrypted, or compressed in another way";
}

bool has_plain_cause(Bytes bytes) {
  return !name_by_signature(bytes).empty() || !hidden_damage(bytes).empty() ||
         size_before_stale_bytes(bytes) > 0;
}

std::string hidden_damage(Bytes bytes) {
  // Decoding as UTF-8 leaves nothing else, so any other input is ruled out within a few bytes.
  if (!is_utf8(utf8_prefix(bytes, kDetectionWindow))) return {};
  const size_t offset = bytes.substr(0, kDetectionWindow).find("\xef\xbf\xbd");
  if (offset == Bytes::npos) return {};
  return fmt::format(
      "ef bf bd at offset {} is the replacement character: the bytes may have passed through a "
      "UTF-8 string, which loses those above 7f",
      offset);
}

std::optional<Bytes> await_message(Source& source, size_t offset, size_t size) {
  size_t whole = 0;
  for (size_t wanted = 0;;) {
    const Bytes bytes = source.peek(offset + wanted).substr(offset, size);
    const wire::Scan scan = wire::scan(bytes.substr(whole));
    if (is_beyond_repair(scan.error)) return std::nullopt;
    if (bytes.size() == size || bytes.size() < wanted) return bytes;
    whole += scan.whole;
    wanted = bytes.size() + 1;
  }
}

bool breaks_as_message(Source& source) {
  const std::optional<Bytes> bytes = await_message(source, 0, kDetectionWindow);
  return !bytes || (bytes->size() < kDetectionWindow && !is_message(*bytes));
}

std::string refuse_long_input(Bytes start, const Limits& limits) {
  const wire::Error error = wire::scan(start.substr(0, kDetectionWindow)).error;
  // A higher limit would not help bytes that are no message from the start.
  if (!is_beyond_repair(error)) return "the message is " + limits.over_max_size();
  const std::string_view known = well_known_format(start);
  return fmt::format("the input is longer than {}, but is {}: {}", name_of(Setting::MaxSize),
                     known.empty() ? "no message anyway" : known, error.message());
}

bool report_damage(Bytes message, const Limits& limits, Receiver& receiver) {
  const wire::Error error =
      receiver.found_last_whole() ? wire::Error{} : wire::scan(message, limits.max_depth).error;
  if (const std::string damage = hidden_damage(message); !damage.empty()) {
    receiver.report(Severity::Warning, damage);
  } else if (const std::string cause = error ? likely_cause(message, error) : ""; !cause.empty()) {
    receiver.report(Severity::Hint, cause);
  }
  return static_cast<bool>(error);
}

}  // namespace pbdump
