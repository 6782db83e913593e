#include "pbdump/record/framing/framing.h"

#include <array>

namespace pbdump {

// NOLINTBEGIN(readability-redundant-declaration): only where the directory is one unit.
extern const FramingRules kKubernetesRules, kKplRules, kTfRecordRules, kGrpcRules, kBe32Rules,
    kLe32Rules, kApicurioRules, kBe16Rules, kConfluentRules, kDelimitedRules, kLe16Rules,
    kGlueRules, kNewlineRules;
// NOLINTEND(readability-redundant-declaration)

namespace {

constexpr FramingRules kNoRules{"none", ""};
constexpr FramingRules kFoundRules{"found", ""};

/// In the order of Framing.
constexpr std::array kRules{
    &kNoRules,        &kKubernetesRules, &kKplRules,      &kTfRecordRules, &kGrpcRules,
    &kBe32Rules,      &kLe32Rules,       &kApicurioRules, &kBe16Rules,     &kConfluentRules,
    &kDelimitedRules, &kLe16Rules,       &kGlueRules,     &kNewlineRules,  &kFoundRules,
};
static_assert(kRules.size() == static_cast<size_t>(Framing::Found) + 1);

}  // namespace

const FramingRules& rules_of(Framing framing) { return *kRules[static_cast<size_t>(framing)]; }

std::vector<Framing> all_framings() {
  std::vector<Framing> framings;
  for (size_t i = 0; i < kRules.size(); ++i) {
    if (kRules[i]->write_prefix != nullptr) framings.push_back(static_cast<Framing>(i));
  }
  return framings;
}

std::optional<Framing> parse_framing(std::string_view name) {
  for (size_t i = 0; i < kRules.size(); ++i) {
    if (kRules[i]->name == name) return static_cast<Framing>(i);
  }
  return std::nullopt;
}

bool can_nest(Framing outer, Framing envelope) {
  return has_length(outer) && is_envelope(envelope) && envelope != Framing::Newline &&
         rules_of(outer).checksum_size + rules_of(envelope).checksum_size == 0;
}

std::string_view frame_lacks(const Frame& frame) {
  const FramingRules& rules = rules_of(frame.innermost());
  return rules.lacks == nullptr ? "" : rules.lacks(frame);
}

std::optional<std::string> frame_prefix(const Frame& frame, uint64_t size) {
  const FramingRules& rules = rules_of(frame.type);
  if (rules.write_prefix == nullptr) return "";
  std::string inner;
  if (frame.envelope != Framing::None) inner = rules_of(frame.envelope).write_prefix(frame, size);
  size += inner.size();
  if (size > rules.longest || frame.missing > rules.longest - size) return std::nullopt;
  return rules.write_prefix(frame, size + frame.missing) + inner;
}

std::string frame_suffix(const Frame& frame, Bytes payload) {
  const FramingRules& rules = rules_of(frame.type);
  if (frame.missing != 0) return {};
  if (rules.checksum != nullptr) return frame.checksum ? *frame.checksum : rules.checksum(payload);
  return frame.newline || frame.type == Framing::Newline ? "\n" : "";
}

std::string_view name_prefix_byte(const Frame& frame, size_t index) {
  if (frame.envelope != Framing::None) {
    const size_t outer = read_frame_header(frame.type, frame.prefix).size;
    if (index >= outer) return rules_of(frame.envelope).name_byte(frame, index - outer);
  }
  return rules_of(frame.type).name_byte(frame, index);
}

}  // namespace pbdump
