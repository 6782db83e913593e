#include "pbdump/input/framing/framings.h"
#include "pbdump/input/registry.h"
#include "pbdump/record/framing/framing.h"

namespace pbdump {
namespace {

Format make_format(Framing framing) {
  const FramingRules& rules = rules_of(framing);
  Format format{.name = rules.name, .kind = FormatKind::Framing, .summary = rules.summary};
  if (has_length(framing)) {
    // One judge tells all the layouts apart, so it is asked at the first of their rows and the
    // last.
    if (framing == named_layouts()[0].framing) format.glance = glance_at_named_layout;
    if (framing == Framing::Learned) format.glance = glance_at_any_layout;
    if (framing == Framing::Grpc) format.probe = probe_layout;
    format.read = read_length_frames;
  } else {
    format.glance = framing == Framing::Newline ? glance_at_newlines : glance_at_envelope;
    format.probe = probe_envelope;
    format.read = read_envelopes;
  }
  return format;
}

struct FramingTable {
  FramingTable() {
    for (const Framing framing : all_framings()) formats.push_back(make_format(framing));
    for (const Format& format : formats) rows.push_back(&format);
    // What has a name is asked before what is learned.
    std::stable_partition(rows.begin(), rows.end(),
                          [](const Format* row) { return row->glance != glance_at_any_layout; });
  }
  std::vector<Format> formats;
  std::vector<const Format*> rows;
};

}  // namespace

Formats framing_formats() {
  static const FramingTable kTable;
  return kTable.rows;
}

}  // namespace pbdump
