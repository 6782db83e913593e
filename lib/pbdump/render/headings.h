#pragma once

#include "pbdump/base/output.h"
#include "pbdump/record/record.h"
#include "pbdump/render/options.h"

namespace pbdump {

/// The lines around messages in the views for people.

/// Says which message this is and where it came from.
void write_heading(Output& out, const Record& record, std::string_view type,
                   const ViewOptions& options);

void write_event(Output& out, const Event& event, const ViewOptions& options);

/// --calls: a row for each event that ends a call.
void write_calls_header(Output& out, const ViewOptions& options);
void write_call(Output& out, const Event& status, const ViewOptions& options);

}  // namespace pbdump
