#pragma once

#include <span>
#include <vector>

#include "pbdump/base/output.h"
#include "pbdump/record/record.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

/// The lines of --to json: a message, or an event.
namespace pbdump {

Findings write_json_document(Output& out, const Record& record, const Subject& subject,
                             const ViewOptions& options);

/// What goes before a document's fields, and after them.
void begin_json_document(Output& out, const Record& record, const ViewOptions& options);
void end_json_document(Output& out, const wire::Error& error,
                       const std::vector<std::string>& missing, const ViewOptions& options);

/// `attachments` are the event's, each with its shape.
void write_json_event(Output& out, const Event& event, std::span<const Subject> attachments);

}  // namespace pbdump
