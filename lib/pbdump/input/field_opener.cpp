#include "pbdump/input/field_opener.h"

#include <algorithm>
#include <utility>

#include "pbdump/base/base64.h"
#include "pbdump/base/hex.h"
#include "pbdump/base/strings.h"
#include "pbdump/base/utf8.h"
#include "pbdump/detect/likeness.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/bare_message.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/unwrapping.h"

namespace pbdump {
namespace {

/// Few real messages shrink to a 32nd, and each is opened twice: to learn, and to show.
constexpr int64_t kContentPerByte = 64;
constexpr int64_t kFirstContent = int64_t{128} << 20;
/// Failed trials may cost a few times what the input does.
constexpr int64_t kFailurePerByte = 8;
constexpr int64_t kFirstFailures = int64_t{4} << 20;
/// Deflate expands no further, and a trial unpacks only the start.
constexpr size_t kLargestRatio = 1032;
constexpr size_t kLargestTrial = size_t{256} << 10;
/// Setting a trial up costs about as much as unpacking this many bytes.
constexpr size_t kCostOfTrial = 1024;

/// A two-byte message in base64.
constexpr size_t kShortestWrapped = 4;
constexpr size_t kSignSample = 64;
/// Less than this is as often a word or an id as a message. Padding shows that text is base64.
constexpr int kLeastBits = kClearEvidence;
constexpr int kLeastBitsIfPadded = 4;
/// A path's trials reach this by chance less than once in ten thousand.
constexpr int kCertainBits = 24;

bool is_token_character(char c) { return is_alnum(c) || is_one_of(c, "+/-_=%\r\n"); }

/// A length and a whole message of that size. The next record keeps the rest from parsing.
bool starts_with_short_record(Bytes head) {
  const size_t size = head.empty() ? 0 : static_cast<uint8_t>(head[0]);
  if (size == 0 || size >= head.size()) return false;
  const Bytes record = head.substr(1, size);
  return is_message(record) && message_evidence(record) >= kClearEvidence;
}

/// A compression's header, or a prefix and then something like a message.
bool has_binary_sign(Bytes head) {
  constexpr size_t kLongestPrefix = 24;
  Source source(head);
  if (head.starts_with('\0') || detect_compression(source) != nullptr) return true;
  if (starts_with_short_record(head)) return true;
  for (size_t prefix = 1; prefix < std::min(head.size(), kLongestPrefix); ++prefix) {
    const Bytes rest = head.substr(prefix);
    if (starts_like_message(rest) && message_evidence(rest) >= kClearEvidence) return true;
  }
  return false;
}

bool has_text_sign(Bytes head) {
  if (!std::all_of(head.begin(), head.end(), is_token_character)) return false;
  const auto is_promising = [&](const std::string& bytes) {
    const bool is_whole = head.size() < kSignSample;
    if (is_whole && is_message(bytes)) return true;
    return (!is_whole && starts_like_message(bytes)) || has_binary_sign(bytes);
  };
  std::string bytes;
  if (append_hex_pairs(bytes, head) == head.size() && is_promising(bytes)) return true;
  bytes.clear();
  Base64Decoder().feed(bytes, percent_decode(head));
  return is_promising(bytes);
}

struct InsideCollector : Receiver {
  void message(const Record& record) override {
    size += record.bytes.size() + sizeof(std::string);
    is_sound &= is_message(record.bytes);
    if (size > most) throw std::length_error("the budget is spent");
    messages.emplace_back(record.bytes);
  }
  // What is not a message would go unseen if the field were shown as its messages.
  void event(const Event& /*event*/) override { is_sound = false; }
  void diagnostic(const Diagnostic& diagnostic) override {
    is_sound &= diagnostic.severity != Severity::Error;
  }

  size_t most = 0;
  std::vector<std::string> messages;
  size_t size = 0;
  bool is_sound = true;
};

int evidence_of(const std::vector<std::string>& messages) {
  int bits = 0;
  for (size_t i = 0; i < messages.size() && bits < kCertainBits; ++i)
    bits += messages[i].empty() ? 0 : bits_saved(messages[i]);
  return bits;
}

}  // namespace

FieldOpener::FieldOpener(const Limits& limits, Report report)
    : limits_(limits),
      report_(std::move(report)),
      content_budget_(kFirstContent),
      failure_budget_(kFirstFailures) {}

InputOptions FieldOpener::input_options(const Limits& limits) {
  InputOptions options;
  options.format = nullptr;
  options.limits = limits;
  return options;
}

void FieldOpener::earn(size_t message_size) {
  content_budget_ += kContentPerByte * static_cast<int64_t>(message_size);
  failure_budget_ += kFailurePerByte * static_cast<int64_t>(message_size);
}

bool FieldOpener::has_sign(Bytes payload) const {
  if (payload.size() < kShortestWrapped) return false;
  const Bytes head = payload.substr(0, kSignSample);
  return is_text(utf8_prefix(payload, kSignSample)) ? has_text_sign(head) : has_binary_sign(head);
}

/// Most compressed fields hold something else, which their first bytes show far sooner than a
/// trial.
bool FieldOpener::unpacks_to_no_message(Bytes payload) {
  Source source(payload);
  const Format* const compression = detect_compression(source);
  if (compression == nullptr) return false;
  const std::unique_ptr<Source> content = decompressing(source, *compression, limits_);
  const Bytes head = content->first(kSignSample);
  const bool is_fill = head.find_first_not_of('\0') == Bytes::npos;
  if (!is_fill && (!is_beyond_repair(wire::scan(head).error) || has_sign(head))) return false;
  failure_budget_ -= static_cast<int64_t>(kCostOfTrial + content->peek(0).size());
  return true;
}

std::optional<Unwrapped> FieldOpener::open(Bytes payload) {
  if (payload.size() < kShortestWrapped || failure_budget_ <= 0) return std::nullopt;
  if (content_budget_ <= 0) {
    report_spent();
    return std::nullopt;
  }
  if (unpacks_to_no_message(payload)) return std::nullopt;
  const size_t most = std::min(limits_.max_size, static_cast<size_t>(content_budget_));
  const InputOptions options = input_options({limits_.max_depth, most});
  Source source(payload);
  const Trial trial = LoneContext(source, options).weigh(payload, {.kinds = kWrappings});
  const bool is_padded = payload.ends_with('=') || payload.ends_with("%3D");
  const int least_bits = is_padded ? kLeastBitsIfPadded : kLeastBits;
  if (trial.layers.empty() || trial.bits < least_bits) {
    const bool may_expand =
        has_layer(trial.layers, FormatKind::Compression) || detect_compression(source) != nullptr;
    const size_t unpacked = payload.size() * (may_expand ? kLargestRatio : 1);
    failure_budget_ -= static_cast<int64_t>(kCostOfTrial + std::min(unpacked, kLargestTrial));
    return std::nullopt;
  }

  InsideCollector collector;
  collector.most = most;
  Layers layers;
  try {
    layers = read_messages(source, options, collector);
  } catch (const std::length_error&) {
    collector.is_sound = false;
  }
  // How far a reading got before it failed is not known, so it pays for the worst.
  const size_t worst = std::min(most, payload.size() * kLargestRatio);
  content_budget_ -= static_cast<int64_t>(collector.is_sound ? collector.size : worst);
  const bool has_content = std::any_of(collector.messages.begin(), collector.messages.end(),
                                       [](const std::string& message) { return !message.empty(); });
  if (!collector.is_sound || !has_content || layers.empty()) {
    if (content_budget_ <= 0) report_spent();
    return std::nullopt;
  }
  // Numbers can look like a prefix, so only compression counts beside the messages themselves.
  const int bits =
      has_layer(layers, FormatKind::Compression) ? trial.bits : evidence_of(collector.messages);
  if (bits < least_bits) return std::nullopt;
  Unwrapped result{{}, std::move(collector.messages), bits >= kCertainBits};
  for (const Layer& layer : layers) result.layers.push_back(layer.format->name);
  return result;
}

void FieldOpener::report_spent() {
  if (std::exchange(has_reported_, true)) return;
  report_({Severity::Warning,
           "wrapped fields expand far beyond the input, so some are not opened; --select PATH "
           "--to binary | pbdump reads one"});
}

}  // namespace pbdump
