#pragma once

#include <utility>

#include "pbdump/output/view.h"
#include "pbdump/schema/canonical/writers.h"

namespace pbdump {

/// What the views that write a message as a parser would hold it share.
class CanonicalView : public View {
 public:
  explicit CanonicalView(ViewContext context) : context_(std::move(context)) {}

 protected:
  static bool has_type(const Subject& fields) {
    return fields.shape != nullptr && !fields.shape->name.empty();
  }

  /// Reports the fault, and returns the problems.
  Findings conclude(const Record& record, const canonical::Outcome& outcome) const {
    if (!outcome.fault.empty()) context_.report(about(record, Severity::Error, outcome.fault));
    return outcome.findings;
  }

  const ViewContext context_;
};

}  // namespace pbdump
