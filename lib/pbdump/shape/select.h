#pragma once

#include <functional>
#include <span>

#include "pbdump/shape/cursor.h"
#include "pbdump/shape/path.h"

namespace pbdump {

/// Called with a selected field as a subject of its own, and with its payload.
using SelectionVisitor = std::function<void(const Subject& field, Bytes payload)>;

/// Visits the fields that any of `paths` leads to, in wire order. A path may lead through any
/// payload that parses, whatever was guessed for it. Returns the first fault of the outermost
/// message.
wire::Error select_fields(const Subject& subject, std::span<const Path> paths,
                          const SelectionVisitor& visit);

/// The path with numbers in place of names. Throws UsageError for a name that `root` does not have.
Path resolve(const Path& path, const MessageShape& root);

}  // namespace pbdump
