#pragma once

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
#include "pbdump/report/diff.h"

namespace pbdump {

/// One line for a change.
void write_change(Output& out, const Change& change, const ViewOptions& options);
void write_json_change(Output& out, const Change& change);

}  // namespace pbdump
