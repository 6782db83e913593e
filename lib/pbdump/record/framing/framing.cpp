#include "pbdump/record/framing/framing.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "pbdump/base/strings.h"

namespace pbdump {

// NOLINTBEGIN(readability-redundant-declaration): only where the directory is one unit.
extern const FramingRules kKubernetesRules, kKplRules, kTfRecordRules, kGrpcRules, kBe32Rules,
    kLe32Rules, kApicurioRules, kBe16Rules, kConfluentRules, kDelimitedRules, kLe16Rules,
    kGlueRules, kNewlineRules, kLearnedRules;
// NOLINTEND(readability-redundant-declaration)

namespace {

constexpr FramingRules kNoRules{"none", ""};
constexpr FramingRules kFoundRules{"found", ""};

/// In the order of Framing, which is also the order in which the envelopes are tried.
constexpr std::array kRules{
    &kNoRules,       &kFoundRules, &kKubernetesRules, &kKplRules,
    &kTfRecordRules, &kGrpcRules,  &kBe32Rules,       &kLe32Rules,
    &kApicurioRules, &kBe16Rules,  &kConfluentRules,  &kDelimitedRules,
    &kLe16Rules,     &kGlueRules,  &kNewlineRules,    &kLearnedRules,
};

/// Each with its framing filled in.
const std::array<Layout, kRules.size()>& all_layouts() {
  static const auto kLayouts = [] {
    std::array<Layout, kRules.size()> layouts;
    for (size_t i = 0; i < kRules.size(); ++i) {
      layouts[i] = kRules[i]->layout;
      layouts[i].framing = static_cast<Framing>(i);
    }
    return layouts;
  }();
  return kLayouts;
}

std::optional<std::string> own_prefix(const Frame& frame, uint64_t size) {
  const Layout& layout = layout_of(frame);
  const std::string blank(std::max<size_t>(layout.header_size, frame.length_size), '\0');
  std::optional<std::string> header = layout.write(frame.header.value_or(blank), size);
  const auto write = rules_of(frame.type).write_prefix;
  return header && write != nullptr ? write(frame, size) : header;
}

}  // namespace

const FramingRules& rules_of(Framing framing) { return *kRules[static_cast<size_t>(framing)]; }

std::vector<Framing> all_framings() {
  std::vector<Framing> framings;
  for (size_t i = static_cast<size_t>(Framing::Found) + 1; i < kRules.size(); ++i)
    framings.push_back(static_cast<Framing>(i));
  return framings;
}

std::optional<Framing> parse_framing(std::string_view name) {
  for (size_t i = 0; i < kRules.size(); ++i) {
    if (kRules[i]->name == name) return static_cast<Framing>(i);
  }
  return std::nullopt;
}

const Layout& layout_of(Framing framing) { return all_layouts()[static_cast<size_t>(framing)]; }

std::span<const Layout> named_layouts() {
  static const auto kNamed = [] {
    std::vector<Layout> named;
    std::ranges::copy_if(all_layouts(), std::back_inserter(named), [](const Layout& layout) {
      return layout.length != Layout::Length::None;
    });
    return named;
  }();
  return kNamed;
}

Record cut_frame(const Layout& layout, const FrameHeader& header, Bytes bytes, uint64_t offset) {
  Record record{bytes.substr(header.size, header.payload_size),
                {layout.framing, offset, header.flags}};
  Frame& frame = record.frame;
  frame.prefix = bytes.substr(0, header.size);
  frame.suffix = bytes.substr(header.size + record.bytes.size(), layout.trailer_size);
  frame.missing = header.payload_size - record.bytes.size();
  if (frame.type == Framing::Learned) {
    frame.layout = layout;
    frame.header = frame.prefix;
    frame.is_sealed = layout.spare_size() > 0;
  } else if (layout.length == Layout::Length::Varint &&
             header.size > wire::varint_size(header.payload_size)) {
    frame.length_size = header.size;
  }
  if (layout.trailer_size != 0 && frame.suffix != frame_suffix(frame, record.bytes))
    frame.checksum = frame.suffix;
  return record;
}

std::string about_frame(Framing framing, uint64_t offset, std::string_view what) {
  return fmt::format("the {} at offset {} {}", rules_of(framing).noun, offset, what);
}

std::string fault_of_frame(const Record& record) {
  const Frame& frame = record.frame;
  if (frame.missing != 0) {
    return fmt::format("is cut off: it declares {}, and {} missing",
                       count_of(record.bytes.size() + frame.missing, "byte"),
                       frame.missing == 1 ? "1 is" : fmt::format("{} are", frame.missing));
  }
  if (frame.suffix.size() < layout_of(frame).trailer_size) return "is cut off in its checksum";
  return frame.checksum && frame.type != Framing::Learned ? "has a wrong checksum" : "";
}

bool can_nest(Framing outer, Framing envelope) {
  return has_length(outer) && is_envelope(envelope) && envelope != Framing::Newline &&
         layout_of(outer).trailer_size + layout_of(envelope).trailer_size == 0;
}

void nest_envelope(Frame& outer, Frame envelope) {
  outer.envelope = envelope.type;
  outer.id_size = envelope.id_size;
  outer.schema_id = envelope.schema_id;
  outer.guid = std::move(envelope.guid);
  outer.indexes = std::move(envelope.indexes);
  outer.name = std::move(envelope.name);
  outer.prefix = {outer.prefix.data(), outer.prefix.size() + envelope.prefix.size()};
}

std::string frame_lacks(const Frame& frame) {
  if (frame.type == Framing::Learned && frame.layout.length_size == 0)
    return R"(a frame with a "header" and a "length")";
  const FramingRules& rules = rules_of(frame.innermost());
  return rules.lacks == nullptr ? "" : rules.lacks(frame);
}

std::optional<std::string> frame_prefix(const Frame& frame, uint64_t size) {
  std::string inner;
  if (frame.envelope != Framing::None) inner = rules_of(frame.envelope).write_prefix(frame, size);
  size += inner.size();
  if (frame.missing > UINT64_MAX - size) return std::nullopt;
  const std::optional<std::string> own = own_prefix(frame, size + frame.missing);
  return own ? std::optional(*own + inner) : std::nullopt;
}

std::string frame_suffix(const Frame& frame, Bytes payload) {
  const FramingRules& rules = rules_of(frame.type);
  if (frame.missing != 0) return {};
  if (frame.type == Framing::Learned) return frame.checksum.value_or("");
  if (rules.checksum != nullptr) return frame.checksum ? *frame.checksum : rules.checksum(payload);
  return frame.newline || frame.type == Framing::Newline ? "\n" : "";
}

std::string_view name_prefix_byte(const Frame& frame, size_t index) {
  const Layout& layout = layout_of(frame);
  const Bytes header = frame.prefix.substr(0, layout.read(frame.prefix).size);
  if (frame.envelope != Framing::None && index >= header.size())
    return rules_of(frame.envelope).name_byte(frame, index - header.size());
  if (const auto name = rules_of(frame.type).name_byte) return name(frame, index);

  const auto is_in = [&](size_t at, size_t size) {
    return index >= layout.place_in(header, at) && index < layout.place_in(header, at + size);
  };
  if (is_in(layout.type_at, layout.type_size)) return "type";
  if (!is_in(layout.length_at, layout.length_size)) return "header";
  if (layout.length == Layout::Length::Varint) return "length, a varint";
  return layout.length == Layout::Length::Big ? "length, big-endian" : "length, little-endian";
}

}  // namespace pbdump
