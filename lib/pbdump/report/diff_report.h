#pragma once

#include "pbdump/report/diff.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump {

/// One line for a change.
void write_change(Output& out, const Change& change, const ViewOptions& options);
void write_json_change(Output& out, const Change& change);

}  // namespace pbdump
