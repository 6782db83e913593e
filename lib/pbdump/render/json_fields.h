#pragma once

#include <string>
#include <vector>

#include "pbdump/base/output.h"
#include "pbdump/render/options.h"
#include "pbdump/shape/cursor.h"

namespace pbdump {

/// The inside of a document's "fields" array. If required fields are missing at the top level,
/// `missing` is set to their names.
Findings write_json_fields(Output& out, const Subject& subject, const ViewOptions& options,
                           std::vector<std::string>& missing);

/// `,"missing":["id"]`, or nothing if none is.
void write_json_missing(Output& out, const std::vector<std::string>& missing);

/// A number as the JSON spells it: a string if JavaScript would change it.
std::string json_number(Type type, uint64_t bits);

}  // namespace pbdump
