#pragma once

#include <set>
#include <string>

#include "pbdump/dump/view.h"
#include "pbdump/schema/reflected.h"
#include "pbdump/shape/walk.h"

namespace pbdump {

/// What the views that write a message as a parser would hold it share.
class ReflectedView : public View {
 public:
  explicit ReflectedView(ViewContext context) : context_(std::move(context)) {}

 protected:
  static bool has_type(const Subject& fields) {
    return fields.shape != nullptr && !fields.shape->name.empty();
  }

  /// `write` takes a Reflection and returns a fault.
  template <class Write>
  Findings write_reflected(const Record& record, const Subject& fields, Write write) {
    const auto warn = [&](const std::string& warning) {
      constexpr size_t kMostWarnings = 20;
      if (warned_.size() < kMostWarnings && warned_.insert(warning).second)
        context_.report(about(record, Severity::Warning, warning));
    };
    std::string fault =
        write(Reflection{*context_.schema, fields.shape->name, context_.limits, warn});
    if (!fault.empty()) context_.report(about(record, Severity::Error, std::move(fault)));
    // libprotobuf lets the last value win and cuts wide ones down, without a word.
    return {{}, inspect(fields).problems};
  }

  const ViewContext context_;

 private:
  std::set<std::string> warned_;
};

}  // namespace pbdump
