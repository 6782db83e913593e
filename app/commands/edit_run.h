#pragma once

#include <deque>
#include <set>

#include "pbdump/edit/editor.h"
#include "pbdump/edit/rewrite.h"
#include "session/session.h"

namespace pbdump::app {

/// Makes every edit in each message that the filters let through, and writes the input again as it
/// is read. What stops it is thrown as an EditError, or as Refused once it has been reported.
class EditRun : private Consumer {
 public:
  struct Refused {};

  explicit EditRun(Session& session);

  void run();

 private:
  struct Task {
    const Edit& edit;
    Editor editor;
    bool has_warned = false;
    std::optional<std::string> unknown_name =
        std::nullopt;  ///< Empty once some message's type has the names.
  };

  bool needs_order() const override { return true; }
  Findings message(const Record& record, const Subject& subject) override;
  std::string apply(Task& task, const Record& record, const Subject& subject);
  void write_alone(Bytes message);
  void confirm();
  std::string why_unmatched(const Task& task) const;
  void write(Bytes bytes);
  /// Writes what is held, and then these.
  void let_out(Bytes more = {});

  Session& session_;
  const Options& options_;
  std::deque<Task> tasks_;
  Rewriter rewriter_;
  std::unique_ptr<MessageReader> reader_;
  uint64_t edited_ = 0;
  std::string rival_;  ///< Another way to read the input.
  std::set<std::string> warnings_;
  /// The first output waits, so that a small input that is refused gives none.
  std::string held_;
  char last_written_ = '\n';
};

}  // namespace pbdump::app
