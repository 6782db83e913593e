#pragma once

#include <array>
#include <optional>
#include <string>

#include "pbdump/record/kept_record.h"
#include "pbdump/shape/item.h"

namespace pbdump {

/// Reports what walks find: an error at once, and each kind of problem once for each file.
class ProblemLog {
 public:
  explicit ProblemLog(Report report) : report_(std::move(report)) {}

  void add(const Record& record, const Findings& findings);
  void flush();

 private:
  struct Entry {
    Findings::Tally tally;
    std::optional<KeptRecord> first;  ///< Without its bytes.
  };

  Report report_;
  std::string file_;
  std::array<Entry, kProblemNames.size()> entries_;
};

}  // namespace pbdump
