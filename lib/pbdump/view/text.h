#pragma once

#include "pbdump/shape/cursor.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump {

/// The tree for people: a line for each field.
Findings write_text(Output& out, const Subject& subject, const ViewOptions& options);

}  // namespace pbdump
