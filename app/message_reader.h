#pragma once

#include "pbdump/schema/typing.h"
#include "session.h"

namespace pbdump::app {

/// The base of the commands that read messages. It opens the inputs, applies the filters, gives
/// each message its shape, and reports what the walks find.
class MessageReader : private Receiver {
 public:
  explicit MessageReader(Session& session);

  /// With `separately`, no input's guesses depend on those before it.
  void read_all(bool separately);
  void read(const std::string& name);

 protected:
  virtual void begin_input(const std::string& /*name*/) {}
  virtual void on_message(const Record& record) = 0;
  virtual void on_event(const Event& /*event*/) {}
  virtual void end_input() {}

  /// Counted from 1 in each input, before any filter.
  uint64_t number() const { return number_; }
  /// --select, with numbers in place of names. Nothing if this kind of message has no such fields.
  std::optional<std::vector<Path>> selection_for(const Record& record,
                                                 const Subject& subject) const;
  void report_findings(const Record& record, const Findings& findings);
  void report_about(const Record& record, Severity severity, std::string_view text);

  Session& session_;
  const Options& options_;
  std::unique_ptr<Schema> schema_;
  Typing typing_;

 private:
  void message(const Record& record) override;
  void event(const Event& event) override;
  void diagnostic(const Diagnostic& diagnostic) override;
  bool passes_filters(const Sighting* seen) const;
  void report_problems();

  std::vector<Path> selection_;
  std::string file_;
  uint64_t number_ = 0;
  uint64_t passed_ = 0;
  uint64_t without_method_ = 0;
  Findings problems_;
  std::array<uint64_t, kProblemNames.size()> first_with_problem_{};
};

/// Null if the options name none. A well-known --type needs no file.
std::unique_ptr<Schema> load_schema(Session& session);

}  // namespace pbdump::app
