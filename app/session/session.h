#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "pbdump/base/output.h"
#include "pbdump/read/survey.h"
#include "pbdump/render/options.h"
#include "session/destination.h"
#include "session/options.h"

namespace pbdump::app {

/// One run's ends: its inputs, its results, what it says on standard error, and its exit status.
class Session {
 public:
  explicit Session(Options given);

  /// The files, or "-", or "-x" for --data, in the order of the command line. Several
  /// uses of --data are "-x #1", "-x #2" and so on.
  std::vector<std::string> input_names() const;
  size_t input_count() const { return options.arguments.size() + options.data.size(); }
  /// Calls `visit` with each of those, but for a folder, with each file under it that holds
  /// messages and with its survey. What is said of a folder goes to `aside`, if there is one.
  void for_each_input(
      const std::function<void(const std::string& name, const Survey* found)>& visit,
      const Report& aside = {});
  /// What diagnostics call an input: nothing, if it is the only one.
  std::string_view label_of(const std::string& name) const;
  /// It stays open until the next is opened, or for as long as the caller holds it.
  std::shared_ptr<Source> open(const std::string& name);
  /// As open(), but a failure is reported and gives null, so that the run can go on.
  std::shared_ptr<Source> try_open(const std::string& name);

  /// Settles --open and --no-open, before a reader is made.
  void open_fields_unless_told(bool by_default);

  /// A reader that reports here, with the options of the command line.
  std::unique_ptr<MessageReader> make_reader(Learning learning, Watcher* watcher = nullptr);
  /// Whether -o names the file that this input is.
  bool is_output(const std::string& name) const;
  /// Reads every input, guessing them together. Returns how many messages and events there were.
  uint64_t read_together(MessageReader& reader, Consumer& consumer);

  void report(const Diagnostic& diagnostic);
  void report(Severity severity, std::string text) { report({severity, std::move(text)}); }
  Report reporter();
  /// It hears of each diagnostic too, even with --quiet, for as long as the caller holds the
  /// result.
  [[nodiscard]] std::shared_ptr<Report> listen(Report listener);
  /// Call it often while a file is read. It shows nothing unless the work is long.
  void show_progress();

  void refuse_binary_on_terminal() const;
  bool is_terminal() const { return terminal_; }
  /// 0, or 1 after malformed input, or 2 after a failure.
  int status() const { return status_; }
  /// The status with which the run ends if the reader of the output closes it.
  void set_status_on_close(int status) { destination_.status_on_close = status; }

  /// Flushes, and puts -o's file in place. Returns the status.
  int finish();
  /// Flushes, and leaves -o's file as it was. Returns the status.
  int abandon();
  /// finish(), unless something went wrong and so nothing was read or written.
  int finish_reading(uint64_t items_read);

  const Options options;
  ViewOptions view;
  Output out;

 private:
  Destination destination_;
  bool has_folder_;
  std::weak_ptr<Report> listener_;
  bool terminal_;
  bool wants_progress_;
  std::chrono::steady_clock::time_point next_progress_;
  std::shared_ptr<Source> input_;
  uint64_t input_size_ = 0;
  int status_ = 0;
};

}  // namespace pbdump::app
