#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "pbdump/output/view.h"
#include "pbdump/read/consumer.h"
#include "pbdump/shape/path.h"

namespace pbdump {

/// What of the input is shown.
struct DumpScope {
  std::vector<std::string> selection;  ///< Paths, with commas between them or not.
  bool calls_only = false;
};

/// Feeds a view the messages and events that are in scope.
class Dumper : public Consumer {
 public:
  /// Throws UsageError for a scope that makes no sense, or that the view cannot show.
  Dumper(const ViewKind& kind, const ViewContext& context, DumpScope scope);

  void begin_input(std::string_view file);
  void end_input();
  void diagnostic(const Diagnostic& diagnostic) { view_->diagnostic(diagnostic); }
  void finish() { view_->finish(); }

  bool needs_guesses() const override { return kind_.needs_guesses || !paths_.empty(); }
  bool allows_reading_ahead() const override { return true; }
  Findings message(const Record& record, const Subject& subject) override;
  void event(const Event& event, std::span<const Subject> attachments) override;

 private:
  Findings write_selected(const Record& record, const Subject& subject);

  const ViewKind& kind_;
  const DumpScope scope_;
  const Report report_;
  std::vector<Path> paths_;
  std::unique_ptr<View> view_;
  bool has_schema_;
  std::string file_;
  uint64_t matches_ = 0;
  size_t damaged_ = 0;
};

}  // namespace pbdump
