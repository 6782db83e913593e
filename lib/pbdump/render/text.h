#pragma once

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/inside.h"

namespace pbdump {

/// The tree for people: a line for each field.
Findings write_text(Output& out, const Subject& subject, const ViewOptions& options);

/// The line of one field, shortened and in colour. `inside` is what it wraps, or null.
void paint_text_line(Output& out, const Item& item, const Inside* inside);

}  // namespace pbdump
