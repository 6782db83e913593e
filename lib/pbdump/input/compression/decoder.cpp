#include "pbdump/input/compression/decoder.h"

#include <fmt/core.h>

#include <algorithm>

#include "pbdump/detect/score.h"
#include "pbdump/input/causes.h"

namespace pbdump {

bool Decoder::produce() {
  if (between_members_ && stops_after_member_) return false;
  if (between_members_ && (compressed_.peek(1).empty() || !begin_member())) return end_or_fail();
  // A library may hold output back when its room is full, so do not wait for input then.
  const Bytes input = compressed_.peek(filled_ ? 0 : 1).substr(0, kChunk);
  if (input.empty() && !filled_)
    return fail(fmt::format("the {} data is cut off at offset {}", name_, compressed_.position()));
  // Small payloads are many, and get small buffers.
  const size_t space = std::min(kChunk, 1024 + 8 * (input.size() + pending_.size()));
  const Step step = decode(input, {room(space), space});
  commit(step.given);
  advance(step.taken, step.given > 0, step.ends_member);
  filled_ = step.given == space;
  between_members_ = step.ends_member;
  if (step.damage.empty()) return true;
  return fail(fmt::format("the {} data is damaged near offset {}: {}", name_,
                          compressed_.position(), step.damage));
}

bool Decoder::end_or_fail() {
  const Bytes rest = compressed_.first(3);
  if (rest.empty()) return false;
  const bool newline = rest == "\n" || rest == "\r\n";
  return fail(fmt::format("the {} data ends at offset {}, and {} follows", name_,
                          compressed_.position(), newline ? "a stray newline" : "something else"));
}

bool survives_trial(Source& input, Context& context) {
  constexpr size_t kTried = size_t{64} << 10;
  Source sample(input.first(kTried));
  const bool all_of_it = sample.peek(0).size() < kTried;
  const std::unique_ptr<Source> trial = context.format().open(sample, context).content;
  const size_t size = trial->peek(kTried).size();
  const bool ran_out = sample.peek(0).empty();
  return trial->error().empty() || (size > 0 && ran_out && !all_of_it);
}

Fit probe_by_content(Source& input, Context& context) {
  // A stream that ends just where the input does. About one short noise in 250 has such an end.
  constexpr int kExactEnd = 8;
  constexpr size_t kShortest = 6;
  const Bytes window = input.first(kDetectionWindow);
  if (window.size() < kShortest) return {};
  if (bits_before_fault(window) >= kClearEvidence && !breaks_as_message(input)) return {};
  const Trial trial = context.weigh(window, {.kinds = kAllKinds, .format = &context.format()});
  return {trial.bits >= kClearEvidence ? trial.bits + kExactEnd : kNoFit};
}

}  // namespace pbdump
