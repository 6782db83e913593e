#pragma once

#include "pbdump/base/output.h"
#include "pbdump/record/record.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"
#include "pbdump/shape/inside.h"

namespace pbdump {

/// The tree for people: a line for each field.
Findings write_text(Output& out, const Subject& subject, const ViewOptions& options);

/// The line of one field, shortened and in colour. `inside` is what it wraps, or null.
void paint_text_line(Output& out, const Item& item, const Inside* inside);

/// The lines around messages in the views for people.

/// Says which message this is and where it came from.
void write_heading(Output& out, const Record& record, std::string_view type,
                   const ViewOptions& options);

void write_event(Output& out, const Event& event, const ViewOptions& options);

/// --calls: a row for each event that ends a call.
void write_calls_header(Output& out, const ViewOptions& options);
void write_call(Output& out, const Event& status, const ViewOptions& options);

/// "# in 3[1].2", above a selected field whose parent is not that of the one before it.
void write_parent_line(Output& out, const Subject& subject, const ViewOptions& options);

}  // namespace pbdump
