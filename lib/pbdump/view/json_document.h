#pragma once

#include <span>

#include "pbdump/message/record.h"
#include "pbdump/shape/cursor.h"
#include "pbdump/shape/path.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

/// The lines of --to json: a message, or an event.
namespace pbdump {

/// With a selection, the document has only the selected fields.
Findings write_json_document(Output& out, const Record& record, const Subject& subject,
                             std::span<const Path> selection, const ViewOptions& options);

/// `attachments` are the event's, each with its shape.
void write_json_event(Output& out, const Event& event, std::span<const Subject> attachments);

}  // namespace pbdump
