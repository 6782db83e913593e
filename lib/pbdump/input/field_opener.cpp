#include "pbdump/input/field_opener.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "pbdump/detect/layout_search.h"
#include "pbdump/detect/score.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// Few real messages shrink to a 32nd, and each is opened twice: to learn, and to show.
constexpr int64_t kContentPerByte = 64;
constexpr int64_t kFirstContent = int64_t{128} << 20;
/// Trials may cost a few times what the input does.
constexpr int64_t kTrialPerByte = 8;

/// A two-byte message in base64.
constexpr size_t kShortestWrapped = 4;
constexpr size_t kSignSample = 64;
/// Padding shows that text is base64, and not a word or an id.
constexpr int kPaddingPrior = 8;
/// Packed numbers can look like a length and a message.
constexpr int kNumbersPrior = -8;
/// For a value that its path does not vouch for.
constexpr int kStrayPrior = -12;

Payload payload_of_field(Bytes value) {
  Payload payload{.bytes = value, .is_spelled = is_plain_text(value), .may_learn_header = false};
  if (payload.is_spelled) {
    payload.prior = value.ends_with('=') || value.ends_with("%3D") ? kPaddingPrior : 0;
  } else if (compression_by_signature(value) == nullptr) {
    payload.prior = kNumbersPrior;
  }
  return payload;
}

/// A compression's header, an envelope, or a length that leads to something like a message.
bool has_binary_sign(Bytes head, Context& context) {
  WrappedBodies bodies(context);
  const Frames frames{.pieces = {&head, 1}, .may_go_on = true, .most_judged = 2};
  return head.starts_with('\0') || bodies.has_sign(head) ||
         choose_layout(frames, bodies, Layouts::Named).best;
}

}  // namespace

FieldOpener::FieldOpener(const Limits& limits, Report report)
    : report_(std::move(report)),
      context_(none_, {.limits = limits}),
      content_budget_(kFirstContent) {}

void FieldOpener::earn(size_t message_size) {
  content_budget_ += kContentPerByte * static_cast<int64_t>(message_size);
  (*context_).budget().trial_bytes += kTrialPerByte * static_cast<int64_t>(message_size);
}

bool FieldOpener::has_sign(Bytes payload) const {
  if (payload.size() < kShortestWrapped) return false;
  const Bytes head = payload.substr(0, kSignSample);
  if (!is_plain_text(head)) return has_binary_sign(head, *context_);
  return std::ranges::any_of(formats_of(FormatKind::Spelling), [&](const Format* spelling) {
    std::string bytes;
    std::string fault;
    if (spelling->read_word == nullptr || !spelling->read_word(head, bytes, fault) || bytes.empty())
      return false;
    if (payload.size() > kSignSample)
      return starts_like_message(bytes) || has_binary_sign(bytes, *context_);
    return fault.empty() && (is_message(bytes) || has_binary_sign(bytes, *context_));
  });
}

std::optional<Unwrapped> FieldOpener::learn(Bytes payload, WrappedPath& path) {
  if (!path.series) path.series = std::make_shared<Series>();
  if (path.series->wants_sample() && payload.size() >= kShortestWrapped &&
      payload.size() <= kTrialSize) {
    path.series->add_to_sample(payload_of_field(payload));
    path.series->settle({}, *context_);
  }
  // The first value has had no chance yet to be lucky.
  std::optional<Unwrapped> content =
      open(payload,
           path.is_likely() || path.failed > 0 || path.series->holds_messages() ? &path : nullptr);
  ++(content ? path.opened : path.failed);
  path.has_sure_value |= content && content_.bits() >= kClearEvidence - kStrayPrior;
  if (path.is_settled()) path.series->drop_sample();
  return content;
}

std::optional<Unwrapped> FieldOpener::open(Bytes payload, const WrappedPath* path) {
  if (payload.size() < kShortestWrapped || !has_budget()) return std::nullopt;
  Payload value = payload_of_field(payload);
  if (path != nullptr && path->series->follows(value, *context_, content_))
    return take_content(payload, path->series->chain());
  if (path != nullptr && path->opened <= path->failed) value.prior += kStrayPrior;
  Series alone;
  if (alone.judge(value, {}, *context_, content_) == Fate::Shown)
    return take_content(payload, alone.chain());
  content_budget_ -= static_cast<int64_t>(content_.unpacked());
  return std::nullopt;
}

std::optional<Unwrapped> FieldOpener::take_content(Bytes payload, const Chain& chain) {
  content_budget_ -=
      static_cast<int64_t>(content_.unpacked() + sizeof(std::string) * content_.records.size());
  const Bytes first = content_.first_message();
  // What is not a message would go unseen if the field were shown as its messages.
  const auto is_other = [](const Record& record) { return record.frame.flags != 0; };
  if (first.empty() || first.data() == payload.data() ||
      std::ranges::any_of(content_.records, is_other) || !content_.is_whole() || !has_budget())
    return std::nullopt;
  Unwrapped result{.chain = std::make_shared<Chain>(chain)};
  for (const Wrapping& step : chain) result.layers.push_back(step.format->name);
  for (const Record& record : content_.records) result.messages.emplace_back(record.bytes);
  return result;
}

bool FieldOpener::has_budget() {
  if (content_budget_ <= 0 && !std::exchange(has_reported_, true)) {
    report_({Severity::Warning, fmt::format("wrapped fields expand far beyond the input, so some "
                                            "are not opened; {} PATH {} binary | pbdump reads one",
                                            name_of(Setting::Select), name_of(Setting::View))});
  }
  return content_budget_ > 0;
}

}  // namespace pbdump
