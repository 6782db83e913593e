#include "pbdump/shape/payload_evidence.h"

#include <algorithm>
#include <functional>

#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"

namespace pbdump {
namespace {

using wire::WireType;

/// No payload is read past this, so that nesting around a large one costs little.
constexpr size_t kSample = 2048;
constexpr size_t kFixedSample = 128;

constexpr Reading kString{Type::String};
constexpr Reading kMessage{Type::Message};
constexpr Reading kBytes{Type::Bytes};

/// A field's length is known to be right, so its end is no evidence.
int bits_as_field(Bytes message) {
  constexpr int kMostTokens = 48;
  return bits_saved_by_start(message, kMostTokens);
}

/// The share, in percent, of what words and names are made of.
size_t word_share(Bytes text) {
  text = text.substr(0, 64);
  const auto count = std::ranges::count_if(
      text, [](char c) { return is_alnum(c) || (c & 0x80) != 0 || is_one_of(c, " _-./:,\n"); });
  return static_cast<size_t>(count) * 100 / text.size();
}

/// Text, or UTF-8 with a few control codes among its words, as in a coloured log line.
bool reads_as_text(Bytes sample) {
  const TextKind kind = classify_text(sample);
  if (kind != TextKind::Controls) return kind != TextKind::Binary;
  size_t controls = 0;
  size_t lower_case = 0;
  for (size_t i = 0; i < sample.size(); ++i) {
    const auto byte = static_cast<uint8_t>(sample[i]);
    const bool escape_code =
        byte == 0x1b && i + 1 < sample.size() && is_one_of(sample[i + 1], "[]");
    controls += byte < ' ' && !is_space(sample[i]) && !escape_code ? 1U : 0U;
    lower_case += (byte >= 'a' && byte <= 'z') || byte >= 0x80 ? 1U : 0U;
  }
  return controls == 0 ? lower_case > 0
                       : controls * 7 <= sample.size() && lower_case * 2 >= sample.size();
}

/// Whether a message that is also text has the marks of a message: text seldom starts with a
/// control byte, or with punctuation and then its own length.
bool is_unlike_text(Bytes message) {
  constexpr size_t kShortestPhrase = 4;
  if (std::ranges::all_of(message.substr(0, kSample), is_space)) return false;
  if (static_cast<uint8_t>(message[0]) < ' ') return true;
  if (message.size() < kShortestPhrase && (message[0] == ' ' || message[1] == '\t')) return true;
  wire::Reader reader(message);
  while (reader.next()) {
    if (reader.token().type != WireType::Len) return false;
  }
  return !(is_alnum(message[0]) && is_alnum(message[1]));
}

ContentEvidence::Look look_of(int message_strength, bool is_text) {
  if (message_strength >= kClearEvidence) return ContentEvidence::Look::Message;
  return is_text ? ContentEvidence::Look::Text : ContentEvidence::Look::Other;
}

bool is_id_size(size_t size) {
  return size == 8 || size == 12 || size == 16 || size == 20 || size == 32 || size == 33 ||
         size == 64;
}

/// The bits that a run of varints must save, since noise is one about half the time.
int doubt_of_run(size_t size, bool id_like) {
  constexpr size_t kTiny = 4;
  if (id_like) return 10;
  return size <= kTiny ? 2 : 4;
}

}  // namespace

bool PayloadEvidence::add(Bytes payload) {
  if (payload.empty() || full()) return false;
  if (!distinct_.add(std::hash<Bytes>{}(payload.substr(0, 256)) + payload.size())) return false;
  weigh(payload);
  return true;
}

void PayloadEvidence::weigh(Bytes payload) {
  ++count_;
  smallest_ = std::min(smallest_, payload.size());
  largest_ = std::max(largest_, payload.size());
  const Bytes sample = utf8_prefix(payload, kSample);
  const bool text = reads_as_text(sample);
  // As a message, and 0 if it is none or is as much like text.
  int strength = 0;
  if (is_message(payload) && !is_better_as_stream(payload)) {
    const int evidence = bits_as_field(payload);
    const bool unlike_text = !text || is_unlike_text(payload);
    strength = unlike_text ? evidence : 0;
    ++messages_;
    message_evidence_ += std::clamp(evidence, -kStrongEvidence, kStrongEvidence);
    unlike_text_ += unlike_text ? 1 : 0;
    clear_messages_ += strength >= kClearEvidence ? 1 : 0;
  }
  content_.add(payload, look_of(strength, text));
  if (strength >= kStrongEvidence) return;
  if (text) {
    ++texts_;
    const bool wordy = payload.size() >= 4 && word_share(sample) >= 80;
    wordy_ += wordy ? 1 : 0;
    if (wordy && payload.size() >= 12) return;
  }
  compressed_ += starts_compressed(payload) ? 1 : 0;
  zeros_ += sample.find_first_not_of('\0') == Bytes::npos ? 1 : 0;
  weigh_as_numbers(payload);
}

void PayloadEvidence::weigh_as_numbers(Bytes payload) {
  // The walk checks a run before it shows one, so the start of a long one is enough here.
  Bytes start = payload.substr(0, kSample);
  for (int i = 0; i < 10 && start.size() < payload.size() && (start.back() & 0x80) != 0; ++i)
    start.remove_suffix(1);
  if (is_packed_run(WireType::Varint, start)) {
    ++varint_runs_;
    varints_.add(payload);
  }
  const Bytes sample = payload.substr(0, kFixedSample);
  if (payload.size() % 4 != 0 || runs_of_4_ + 1 < count_) return;
  ++runs_of_4_;
  for_each_packed(WireType::I32, sample, [&](uint64_t bits) { fours_.add(WireType::I32, bits); });
  if (payload.size() % 8 != 0) return;
  ++runs_of_8_;
  for_each_packed(WireType::I64, sample, [&](uint64_t bits) {
    eights_.add(WireType::I64, bits);
    low_halves_.add(WireType::I32, bits & UINT32_MAX);
  });
}

std::optional<PayloadGuess> PayloadEvidence::as_message() const {
  if (messages_ < count_) {
    const bool mostly = messages_ * 4 >= count_ * 3 && clear_messages_ * 2 >= count_;
    return mostly ? std::optional(PayloadGuess{kMessage}) : std::nullopt;
  }
  // Text that parses by chance does so at one size, or in a few of its occurrences.
  if (unlike_text_ * 2 <= count_ &&
      (count_ < 4 || smallest_ == largest_ || message_evidence_ < 8 * count_)) {
    return std::nullopt;
  }
  // Each further payload that parses is evidence too, whatever its fields.
  const int evidence = message_evidence_ + 5 * (count_ - 1);
  if (evidence < (is_id_size(largest_) && smallest_ == largest_ ? 2 : -1) && count_ < 8)
    return std::nullopt;
  PayloadGuess guess{kMessage};
  if (evidence < 4) guess.runner_up = varint_runs_ == count_ ? Reading{Type::UInt64, true} : kBytes;
  if (texts_ == count_ && evidence < kClearEvidence) guess.runner_up = kString;
  return guess;
}

std::optional<PayloadGuess> PayloadEvidence::as_text() const {
  if (texts_ < count_ &&
      (texts_ * 4 < count_ * 3 || (varint_runs_ == count_ && wordy_ * 2 < count_))) {
    return std::nullopt;
  }
  PayloadGuess guess{kString};
  if (messages_ == count_ && message_evidence_ >= 3) guess.runner_up = kMessage;
  return guess;
}

std::optional<PayloadGuess> PayloadEvidence::as_fixed() const {
  if (runs_of_4_ < count_) return std::nullopt;
  // Zeros fit any type, and one float is the commonest thing that takes four bytes.
  if (fours_.all_zero())
    return largest_ == 4 ? std::optional(PayloadGuess{{Type::Float, true}, kBytes}) : std::nullopt;
  const bool eights = runs_of_8_ == count_;
  // A few values fall in the plausible range by chance, so they must be everyday or round ones.
  const auto convincing = [](const FixedEvidence& values) {
    return values.real() && (values.nonzero() >= 6 || values.everyday() || values.round());
  };
  const bool floats = convincing(fours_);
  const bool doubles =
      eights && (convincing(eights_) || (eights_.real() && eights_.nonzero() >= 2));
  const Reading as_floats{Type::Float, true};
  const Reading as_doubles{Type::Double, true};
  if (floats && doubles) {
    const bool halves_are_floats = low_halves_.all_zero() ? fours_.round() && !eights_.everyday()
                                                          : !eights_.round() || fours_.round();
    return halves_are_floats ? PayloadGuess{as_floats} : PayloadGuess{as_doubles, as_floats};
  }
  if (doubles) return PayloadGuess{as_doubles};
  if (floats) {
    const bool close = fours_.nonzero() < 3 && !fours_.round();
    return PayloadGuess{as_floats, close ? std::optional(kBytes) : std::nullopt};
  }
  // A few small values among many zeros show no width.
  if (varint_runs_ == count_ && fours_.nonzero() * 8 <= fours_.count() && count_ < 4)
    return std::nullopt;
  if (eights && eights_.narrow() && (eights_.nonzero() >= 2 || eights_.count() <= 2) &&
      (!fours_.narrow() || low_halves_.nonzero() == fours_.nonzero() ||
       eights_.type(WireType::I64) == Type::SFixed64)) {
    return PayloadGuess{{eights_.type(WireType::I64), true}};
  }
  if (fours_.narrow() && fours_.nonzero() >= 2)
    return PayloadGuess{{fours_.type(WireType::I32), true}};
  return std::nullopt;
}

std::optional<PayloadGuess> PayloadEvidence::as_varints() const {
  if (varint_runs_ < count_) return std::nullopt;
  const Reading reading{varints_.type(), true};
  if (zeros_ == count_) return PayloadGuess{kBytes, reading};
  const bool id_like = smallest_ == largest_ && is_id_size(largest_);
  const int evidence = varints_.gain() + 2 * count_ - doubt_of_run(largest_, id_like);
  if (evidence < 0 && (count_ < 8 || id_like))
    return evidence < -6 ? std::nullopt : std::optional<PayloadGuess>({kBytes, reading});
  PayloadGuess guess{reading};
  if (varints_.zigzag() == Belief::Maybe) guess.runner_up = Reading{Type::SInt64, true};
  if (evidence < 6) guess.runner_up = kBytes;
  return guess;
}

PayloadGuess PayloadEvidence::guess() const {
  if (count_ == 0) return {kString};
  if (compressed_ == count_ && texts_ == 0 && clear_messages_ == 0) return {kBytes};
  if (content_.says_bytes()) return {kBytes};
  const std::optional<PayloadGuess> fixed = as_fixed();
  const std::optional<PayloadGuess> message = as_message();
  const bool real =
      fixed && (fixed->reading.type == Type::Float || fixed->reading.type == Type::Double);
  const bool round = real && (fixed->reading.type == Type::Float ? fours_ : eights_).round();
  // A round number is rarer by chance than a weak message or a short text.
  if (round && clear_messages_ == 0 && (!message || message->runner_up)) return *fixed;
  if (message) return *message;
  if (const auto text = as_text()) return *text;
  const std::optional<PayloadGuess> varints = as_varints();
  if (fixed && varints && real && count_ == 1 && fours_.count() == 1 && varints_.gain() > 8)
    return {varints->reading, fixed->reading};
  if (fixed && real) return *fixed;
  const std::optional<PayloadGuess>& numbers = fixed ? fixed : varints;
  if (numbers && numbers->reading.packed && content_.meaning() == Meaning::IpAddress)
    return {kBytes, numbers->reading};
  if (fixed) return *fixed;
  if (varints && wordy_ * 2 < count_ && clear_messages_ * 2 < count_) return *varints;
  PayloadGuess guess{kBytes};
  guess.mixed = wordy_ > 0 || clear_messages_ > 0;
  return guess;
}

Reading guess_payload(Bytes payload) {
  PayloadEvidence evidence;
  if (!payload.empty()) evidence.weigh(payload);
  return evidence.guess().reading;
}

Reading guess_misfit(Bytes payload) {
  if (payload.empty()) return kString;
  const bool text = reads_as_text(utf8_prefix(payload, kSample));
  const int needed = is_id_size(payload.size()) ? kClearEvidence : 4;
  if (is_message(payload) && (!text || is_unlike_text(payload)) &&
      bits_as_field(payload) >= needed && !is_better_as_stream(payload))
    return kMessage;
  return text ? kString : kBytes;
}

}  // namespace pbdump
