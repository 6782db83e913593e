#pragma once

#include <span>
#include <string>
#include <vector>

#include "pbdump/base/output.h"
#include "pbdump/record/record.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

/// The JSON view.
namespace pbdump {

/// The inside of a document's "fields" array. If required fields are missing at the top level,
/// `missing` is set to their names.
Findings write_json_fields(Output& out, const Subject& subject, const ViewOptions& options,
                           std::vector<std::string>& missing);

/// `,"missing":["id"]`, or nothing if none is.
void write_json_missing(Output& out, const std::vector<std::string>& missing);

/// A number as the JSON spells it: a string if JavaScript would change it.
std::string json_number(Type type, uint64_t bits);

// The lines of --to json: a message, or an event.

Findings write_json_document(Output& out, const Record& record, const Subject& subject,
                             const ViewOptions& options);

/// What goes before a document's fields, and after them.
void begin_json_document(Output& out, const Record& record, const ViewOptions& options);
void end_json_document(Output& out, const wire::Error& error,
                       const std::vector<std::string>& missing, const ViewOptions& options);

/// `attachments` are the event's, each with its shape.
void write_json_event(Output& out, const Event& event, std::span<const Subject> attachments);

}  // namespace pbdump
