#include "pbdump/read/problem_log.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/base/setting.h"

namespace pbdump {

void ProblemLog::add(const Record& record, const Findings& findings) {
  if (record.origin.file != file_) {
    flush();
    file_ = record.origin.file;
  }
  if (findings.error) report_(about(record, Severity::Error, findings.error.message()));
  for (size_t i = 0; i < entries_.size(); ++i) {
    const Findings::Tally& found = findings.problems[i];
    if (found.count == 0) continue;
    Entry& entry = entries_[i];
    if (!entry.first) {
      entry.first.emplace(Record{{}, record.frame, record.origin});
      entry.tally.first_offset = found.first_offset;
    }
    entry.tally.count += found.count;
  }
}

void ProblemLog::flush() {
  for (size_t i = 0; i < entries_.size(); ++i) {
    const Entry entry = std::exchange(entries_[i], {});
    if (!entry.first) continue;
    const bool too_deep = static_cast<Problem>(i) == Problem::TooDeep;
    std::string text =
        fmt::format("{} at offset {}",
                    too_deep ? fmt::format("a payload nested deeper than {} is shown as bytes",
                                           name_of(Setting::MaxDepth))
                             : kProblemNames[i],
                    entry.tally.first_offset);
    if (entry.tally.count > 1) text += fmt::format(", and {} more", entry.tally.count - 1);
    report_(about(**entry.first, too_deep ? Severity::Note : Severity::Warning, std::move(text)));
  }
}

}  // namespace pbdump
