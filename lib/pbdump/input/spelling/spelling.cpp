#include "pbdump/input/spelling/spelling.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/pasted_text.h"
#include "pbdump/base/strings.h"
#include "pbdump/detect/score.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

/// Plain hex or base64, decoded as it arrives.
class SpelledStream : public Source {
 public:
  SpelledStream(Source& text, Spelling spelling) : text_(text), hex_(spelling == Spelling::Hex) {}

 private:
  bool produce() override {
    Bytes text = text_.peek(1).substr(0, kChunk);
    if (text.empty()) return !decoder_.complete() && fail_here(kBase64CutOff);
    if (hex_ && text.size() == 1 && !is_space(text[0])) text = text_.peek(2).substr(0, kChunk);
    scratch_.clear();
    const size_t used = hex_ ? append_hex_pairs(scratch_, text) : decoder_.feed(scratch_, text);
    append(scratch_);
    if (used == 0) return fail_at(text);
    pass(used);
    return true;
  }

  void pass(size_t size) {
    const Bytes passed = text_.first(size);
    const size_t last_newline = passed.rfind('\n');
    line_ += count_newlines(passed);
    column_ = last_newline == Bytes::npos ? column_ + size : size - last_newline;
    text_.consume(size);
  }

  bool fail_at(Bytes text) {
    if (hex_ && hex_value(text[0]) >= 0) {
      if (text.size() == 1 || is_space(text[1])) return fail_here(kOddHexDigit);
      pass(1);
    }
    return fail_here(
        fmt::format("{} is not {}", quote(text_.first(1)), hex_ ? "a hex digit" : "base64"));
  }

  bool fail_here(std::string_view fault) { return fail(std::string(fault), {line_, column_}); }

  Source& text_;
  bool hex_;
  Base64Decoder decoder_;
  std::string scratch_;
  size_t line_ = 1;
  size_t column_ = 1;
};

/// Waits for the first line, or with `whole` for the window. Nothing as soon as it cannot be text.
std::optional<Bytes> await_text(Source& source, bool whole) {
  for (size_t size = 0; size < kDetectionWindow;) {
    const Bytes bytes = source.peek(size + 1).substr(0, kDetectionWindow);
    if (bytes.size() == size) break;
    for (; size < bytes.size(); ++size) {
      if (is_control(bytes[size])) return std::nullopt;
      if (bytes[size] == '\n' && !whole) return bytes.substr(0, size + 1);
    }
  }
  return source.first(kDetectionWindow);
}

bool is_whole_frames(Bytes bytes) {
  while (!bytes.empty()) {
    const FrameHeader header = read_frame_header(Framing::Grpc, bytes);
    if (header.status != wire::Status::Ok || header.payload_size > bytes.size() - header.size)
      return false;
    if (header.payload_size == 0 && bytes.size() == header.size)
      return false;  // It may be an offset.
    bytes.remove_prefix(header.size + header.payload_size);
  }
  return true;
}

/// The spelling, if the text needs no tidying and so can be decoded in pieces.
std::optional<Spelling> plain_spelling(Bytes text, const SpellingOptions& options,
                                       bool (*suffices)(Bytes)) {
  std::string bytes;
  const auto allowed = [&](Spelling spelling) {
    return options.spelling.value_or(spelling) == spelling;
  };
  const bool hex_digits = append_hex_pairs(bytes, text) + 1 >= text.size() && !bytes.empty();
  if (hex_digits && allowed(Spelling::Hex)) {
    const Bytes head = text.substr(0, 4096);
    const bool other =
        head.find_first_not_of("01 \r\n") == Bytes::npos || read_dump(head, options.limits);
    return suffices(bytes) && !other ? std::optional(Spelling::Hex) : std::nullopt;
  }
  bytes.clear();
  const bool base64 = allowed(Spelling::Base64) && !contains(text, " ") &&
                      Base64Decoder().feed(bytes, text) == text.size();
  const bool wrapped_hex =
      text.find_first_not_of("0123456789abcdefABCDEF-\r\n") == Bytes::npos && !options.spelling;
  return base64 && !wrapped_hex && !bytes.empty() && suffices(bytes)
             ? std::optional(Spelling::Base64)
             : std::nullopt;
}

/// A message of one string can be all text: its tag, its length, and then the string.
bool has_marks_of_message(Bytes raw) { return starts_with_string_field(raw) && is_message(raw); }

bool outweighs_binary(const Spelled& spelled, Bytes raw, const SpellingOptions& options) {
  const bool good = spelled.fault.empty() && options.is_promising(spelled.bytes);
  if (has_marks_of_message(raw)) {
    return good && (unquoted(raw).size() < trim(raw).size() ||
                    bits_before_fault(spelled.bytes) >= kClearEvidence);
  }
  const bool only_hex =
      trim(raw).size() > 1 && raw.find_first_not_of("0123456789abcdefABCDEF \r\n") == Bytes::npos;
  // Digits and spaces are often valid fields, which must not hide the damage in a dump.
  const bool is_dump = raw.starts_with("0000");
  return good || is_dump || (only_hex && raw[0] != '\n') || !options.is_promising(raw);
}

/// Spares a long message of one string from being copied and tried in every spelling.
bool starts_as_spelling(Bytes window, const SpellingOptions& options) {
  const Bytes head = window.substr(0, kDetectionWindow / 16);
  const std::string text = tidy_pasted(
      head.substr(0, head.rfind('\n') > head.size() / 2 ? head.rfind('\n') : head.size()));
  std::string rival;
  const std::optional<Spelled> spelled = choose_spelling(text, options, rival);
  return trim(text).empty() || (spelled && spelled->bytes.size() > text.size() / 32);
}

Unspelled read_in_pieces(Source& input, Spelling plain) {
  return {std::make_unique<SpelledStream>(input, plain),
          std::string(kSpellingNames[static_cast<size_t>(plain)])};
}

Unspelled read_whole(Source& input, const SpellingOptions& options, bool utf16) {
  // Dumps take up to five characters for a byte.
  const size_t most = options.limits.max_size +
                      std::min(options.limits.max_size * 4 + kDetectionWindow, size_t{64} << 20);
  const Bytes raw = input.peek(most + 1);
  if (raw.size() > most)
    return {std::make_unique<StringSource>("", "the text is " + options.limits.over_max_size()),
            "text"};
  const std::string text = utf16 ? tidy_pasted(from_utf16(raw).value_or("\1")) : tidy_pasted(raw);
  if (!options.spelling && std::ranges::any_of(text, is_control)) return {};
  std::string rival;
  std::optional<Spelled> spelled =
      trim(text).empty() ? Spelled{kBlankText} : choose_spelling(text, options, rival);
  if (!spelled || (!options.spelling && !outweighs_binary(*spelled, raw, options))) return {};
  if (!options.spelling && has_marks_of_message(raw))
    rival = fmt::format("a binary message ({} binary)", name_of(Setting::Spelling));
  const TextPlace fault_place =
      spelled->fault.empty() ? TextPlace{} : place_after({text.data(), spelled->fault_at});
  return {std::make_unique<StringSource>(std::move(spelled->bytes), spelled->fault, fault_place),
          spelled->name + (utf16 ? " in UTF-16" : ""), rival};
}

}  // namespace

Unspelled unspell_live(Source& input, const SpellingOptions& options) {
  if (options.spelling == Spelling::Binary) return {};
  const std::optional<Bytes> line = await_text(input, false);
  if (!line || !line->ends_with('\n')) return {};
  const std::optional<Spelling> plain = plain_spelling(*line, options, is_whole_frames);
  return plain ? read_in_pieces(input, *plain) : Unspelled{};
}

Unspelled unspell(Source& input, const SpellingOptions& options) {
  if (options.spelling == Spelling::Binary || input.peek(1).empty()) return {};
  if (starts_as_utf16(input)) return read_whole(input, options, true);
  if (Unspelled live = unspell_live(input, options); live.bytes) return live;
  const std::optional<Bytes> text = await_text(input, true);
  if (!text && !options.spelling) return {};
  if (text && text->size() == kDetectionWindow) {
    if (const auto plain = plain_spelling(*text, options, [](Bytes) { return true; }))
      return read_in_pieces(input, *plain);
    if (!options.spelling && !starts_as_spelling(*text, options)) return {};
  }
  return read_whole(input, options, false);
}

}  // namespace pbdump
