#include "pbdump/output/dumper.h"

#include <fmt/core.h>

#include <utility>

#include "pbdump/base/limits.h"
#include "pbdump/base/strings.h"
#include "pbdump/shape/select.h"

namespace pbdump {

Dumper::Dumper(const ViewKind& kind, const ViewContext& context, DumpScope scope)
    : kind_(kind),
      scope_(std::move(scope)),
      report_(context.report),
      view_(kind.make(context)),
      has_schema_(context.schema != nullptr) {
  if (scope_.calls_only && !kind.lists_calls)
    throw UsageError(fmt::format("{} goes with {} text or {} json", name_of(Setting::Calls),
                                 name_of(Setting::View), name_of(Setting::View)));
  for (const std::string& text : scope_.selection) {
    for (const std::string_view path : split(text, ',')) paths_.push_back(parse_path(path));
  }
}

void Dumper::begin_input(std::string_view file) {
  file_ = file;
  matches_ = 0;
  view_->begin_input(file);
}

void Dumper::end_input() {
  view_->end_input();
  if (const size_t damaged = std::exchange(damaged_, 0)) {
    report_({Severity::Warning,
             fmt::format("{} met {} with no whole message, and searched only up to the fault",
                         name_of(Setting::Select), count_of(damaged, "field")),
             {.file = file_}});
  }
  if (matches_ > 0) return;
  if (scope_.calls_only) {
    report_({Severity::Warning, "there are no calls to list", {.file = file_}});
  } else if (!paths_.empty()) {
    report_({Severity::Warning,
             fmt::format("no field matches {} ", name_of(Setting::Select)) +
                 join(scope_.selection, ","),
             {.file = file_}});
  }
}

Findings Dumper::message(const Record& record, const Subject& subject) {
  if (scope_.calls_only || (record.is_text && kind_.is_for_people)) return {};
  if (!paths_.empty()) return write_selected(record, subject);
  view_->begin_message(record, subject);
  const Findings findings = view_->write_fields(record, subject, record.bytes);
  view_->end_message(record, findings);
  return findings;
}

Findings Dumper::write_selected(const Record& record, const Subject& subject) {
  const bool is_mixed = record.origin.call != nullptr || record.frame.type == Framing::Found;
  std::vector<Path> paths;
  for (const Path& path : paths_) {
    try {
      paths.push_back(resolve(path, *subject.shape));
    } catch (const UsageError&) {
      // A capture or a scan has messages of several types, and a name need not be in all.
      if (!is_mixed || !has_schema_) throw;
    }
  }
  if (paths.empty()) return {};

  bool begun = false;
  const auto begin = [&] {
    if (!std::exchange(begun, true)) view_->begin_message(record, subject);
  };
  if (kind_.keeps_unmatched && !is_mixed) begin();
  Findings findings;
  findings.add(select_fields(
      subject, paths,
      [&](const Subject& field, Bytes payload) {
        ++matches_;
        begin();
        findings.add(view_->write_fields(record, field, payload));
      },
      &damaged_));
  if (begun) view_->end_message(record, findings);
  return findings;
}

void Dumper::event(const Event& event, std::span<const Subject> attachments) {
  if (!scope_.calls_only) {
    if (paths_.empty()) view_->event(event, attachments);
  } else if (event.ends_call) {
    ++matches_;
    view_->call(event, attachments);
  }
}

}  // namespace pbdump
