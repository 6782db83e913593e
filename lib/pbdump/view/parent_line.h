#pragma once

#include "pbdump/shape/cursor.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump {

/// "# in 3[1].2", above a selected field whose parent is not that of the one before it.
void write_parent_line(Output& out, const Subject& subject, const ViewOptions& options);

}  // namespace pbdump
