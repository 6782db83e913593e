#pragma once

#include <atomic>
#include <string>
#include <string_view>

namespace pbdump::app {

/// Where results go: standard output, or a file that is replaced only by commit().
/// A failed write ends the process, since it can happen on any thread and nothing can follow it.
class Destination {
 public:
  explicit Destination(const std::string& path);
  Destination(const Destination&) = delete;
  Destination& operator=(const Destination&) = delete;
  ~Destination();

  void write(std::string_view bytes) const;
  void commit();
  /// All of a file at once, for a run that goes on after a failure. Throws std::system_error.
  void write_and_commit(std::string_view bytes);
  bool is_terminal() const;
  bool replaces_file() const { return replaces_file_; }

  /// What the process ends with when the reader of a pipe closes it.
  std::atomic<int> status_on_close = 0;

 private:
  std::string name_;
  std::string target_;  ///< Empty unless a temporary file stands in for it.
  int descriptor_ = 1;
  bool replaces_file_ = false;
  bool keeps_inode_ = false;
};

/// Writes to standard error, over the progress line if there is one. An early exit erases that too.
void write_to_stderr(std::string_view text, bool is_progress = false);

/// The lines for an error that ends the run.
void print_fatal(std::string_view text);

/// Makes interruptions and a file that shrinks while mapped leave no temporary file behind.
void install_signal_handlers();

}  // namespace pbdump::app
