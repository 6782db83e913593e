#pragma once

#include "pbdump/report/diff.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump {

/// One line for a change. `root` is the shape of whole messages.
void write_change(Output& out, const Change& change, const Subject& root,
                  const ViewOptions& options);
void write_json_change(Output& out, const Change& change, const Subject& root);

}  // namespace pbdump
