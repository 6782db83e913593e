#include "pbdump/base/palette.h"
#include "pbdump/render/text.h"

namespace pbdump {

void write_parent_line(Output& out, const Subject& subject, const ViewOptions& options) {
  if (subject.excerpt == nullptr || !subject.excerpt->has_new_parent) return;
  const std::string& parent = subject.excerpt->parent;
  out.write(
      paint(options.color, Style::Quiet, parent.empty() ? "# at the top level" : "# in " + parent));
  out.put('\n');
}

}  // namespace pbdump
