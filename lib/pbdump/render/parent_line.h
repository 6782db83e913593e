#pragma once

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

/// "# in 3[1].2", above a selected field whose parent is not that of the one before it.
void write_parent_line(Output& out, const Subject& subject, const ViewOptions& options);

}  // namespace pbdump
