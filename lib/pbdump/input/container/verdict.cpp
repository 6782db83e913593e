#include "pbdump/input/container/verdict.h"

#include <algorithm>
#include <bit>

#include "pbdump/detect/likeness.h"
#include "pbdump/detect/score.h"
#include "pbdump/detect/signatures.h"
#include "pbdump/input/decompress.h"
#include "pbdump/input/registry.h"

namespace pbdump {
namespace {

/// What is broken has not had to end where its bytes do, so it needs more evidence.
constexpr int kBitsOfDamaged = 24;
/// The start of a part is enough to see what it was meant to be.
constexpr size_t kStartOfPart = size_t{16} << 10;

bool starts_as_container(Bytes start, Context& context) {
  Source source(start);
  return std::ranges::any_of(formats_of(FormatKind::Container), [&](const Format* format) {
    return format->glance(source, context).bits >= kCertain;
  });
}

bool has_no_control_bytes(Bytes bytes) {
  return std::ranges::all_of(bytes,
                             [](char c) { return static_cast<uint8_t>(c) >= ' ' || is_space(c); });
}

Verdict judge_broken(Bytes start) {
  start = start.substr(0, kStartOfPart);
  if (has_no_control_bytes(start)) return {Verdict::Kind::Text};
  if (!name_by_signature(start).empty()) return {};
  const wire::Scan scan = wire::scan(start);
  const int bits = scan.error.needs_more_bytes() ? bits_saved_by_start(start)
                                                 : bits_saved(start.substr(0, scan.whole));
  return {bits >= kBitsOfDamaged ? Verdict::Kind::Damaged : Verdict::Kind::Other, bits};
}

}  // namespace

bool Verdict::convinces(uint64_t others) const {
  const int chance = static_cast<int>(std::bit_width(others));
  switch (kind) {
    case Kind::Container: return true;
    case Kind::Messages: return bits >= kClearEvidence + chance;
    case Kind::Damaged: return bits >= kBitsOfDamaged + chance;
    default: return false;
  }
}

Verdict judge_part(Bytes start, const Part& part, Context& context) {
  if (starts_as_container(start, context)) return {Verdict::Kind::Container};
  const Trial trial = context.weigh(start, part);
  if (has_layer(trial.layers, FormatKind::Container) ||
      has_layer(trial.layers, FormatKind::Capture))
    return {Verdict::Kind::Container};
  if (trial.bits != kNoFit) {
    // A word or a number may well parse, and source code is full of tokens that do.
    const bool is_doubtful_text =
        trial.bits < kStrongEvidence && has_no_control_bytes(start.substr(0, kStartOfPart));
    const bool is_bare = trial.layers.empty();
    if (is_doubtful_text && (!is_bare || trial.bits < kClearEvidence)) return {Verdict::Kind::Text};
    return {Verdict::Kind::Messages, trial.bits};
  }
  // A framing's probe has seen good records before the bad one.
  constexpr size_t kFewestRecords = 2;
  if (has_layer(trial.layers, FormatKind::Framing) && trial.messages >= kFewestRecords &&
      name_by_signature(start).empty())
    return {Verdict::Kind::Damaged, kStrongEvidence};

  Source source(start);
  const Format* const compression = detect_compression(source);
  if (compression == nullptr) return judge_broken(start);
  const std::unique_ptr<Source> content = decompressing(source, *compression, context.limits());
  const Bytes unpacked = content->first(kStartOfPart);
  return unpacked.empty() ? Verdict{} : judge_broken(unpacked);
}

}  // namespace pbdump
