#pragma once

#include <functional>
#include <span>

#include "pbdump/shape/cursor.h"
#include "pbdump/shape/path.h"

namespace pbdump {

/// Called with a selected field as a subject of its own, and with its payload.
using SelectionVisitor = std::function<void(const Subject& field, Bytes payload)>;

/// Visits the fields that any of `paths` leads to, in wire order. A path may lead through whatever
/// the tree opens, whole or broken, and through any other payload that parses. Returns the first
/// fault of the messages that it searched. `damaged` counts the fields on a path that should have
/// held a message, and could be searched only as far as a fault.
wire::Error select_fields(const Subject& subject, std::span<const Path> paths,
                          const SelectionVisitor& visit, size_t* damaged = nullptr);

/// The path with numbers in place of names. Throws UsageError for a name that `root` does not have.
/// Names inside the value of an Any stay, since each Any has a type of its own.
Path resolve(const Path& path, const MessageShape& root);

}  // namespace pbdump
