#include "pbdump/input/framing/records.h"

#include <array>

#include "pbdump/input/framing/envelopes.h"
#include "pbdump/input/framing/length_frames.h"
#include "pbdump/input/registry.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

constexpr size_t kFramingCount = static_cast<size_t>(Framing::Found) - 1;

Format make_format(Framing framing) {
  const FramingRules& rules = rules_of(framing);
  Format format{.name = rules.name, .kind = FormatKind::Framing, .summary = rules.summary};
  if (has_length(framing)) {
    format.glance = glance_at_length_frames;
    format.probe = probe_length_frames;
    format.read = read_length_frames;
  } else {
    format.glance = framing == Framing::Newline ? glance_at_newlines : glance_at_envelope;
    format.probe = probe_envelope;
    format.read = read_envelopes;
  }
  return format;
}

/// In the order of Framing, without None.
struct FramingTable {
  FramingTable() {
    for (size_t i = 0; i < kFramingCount; ++i) {
      formats[i] = make_format(static_cast<Framing>(i + 1));
      rows[i] = &formats[i];
    }
  }

  std::array<Format, kFramingCount> formats;
  std::array<const Format*, kFramingCount> rows{};
};

}  // namespace

Formats framing_formats() {
  static const FramingTable kTable;
  return kTable.rows;
}

std::optional<std::string> write_record(const Frame& frame, Bytes message) {
  Frame written = frame;
  std::string payload(message);
  if (const Format* const compression = find_compression(frame.compression)) {
    const FramingRules& rules = rules_of(frame.innermost());
    if (frame.was_flagged && rules.compressed_from != 0)
      payload.insert(0, rules.write_prefix(frame, 0).substr(rules.compressed_from));
    payload = compression->write(payload, {.format = compression, .form = frame.compression_form});
    if (frame.was_flagged) written.flags |= Frame::kCompressed;
  }
  const std::optional<std::string> prefix = frame_prefix(written, payload.size());
  if (!prefix) return std::nullopt;
  return *prefix + payload + frame_suffix(written, payload);
}

}  // namespace pbdump
