#pragma once

#include <chrono>

#include "destination.h"
#include "options.h"
#include "pbdump/input/file.h"
#include "pbdump/text/output.h"
#include "pbdump/view/options.h"

namespace pbdump::app {

/// One run's ends: its inputs, its results, what it says on standard error, and its exit status.
class Session {
 public:
  explicit Session(Options given);

  /// The files, or "-", or "-x" for --data.
  std::vector<std::string> input_names() const;
  size_t input_count() const { return options.arguments.size() + (options.data ? 1 : 0); }
  /// Closes the input before it. Later reports name this one, if there are several.
  Source& open(const std::string& name);

  void report(Severity severity, std::string_view text);
  /// For an I/O failure that the run goes on after.
  void report_failure(const std::exception& failure);
  /// Call it often while a file is read. It shows nothing unless the work is long.
  void show_progress();

  /// Writes binary, or a line of hex or base64.
  void write_bytes(Bytes bytes, std::string_view form);
  void refuse_binary_on_terminal(std::string_view form) const;
  bool is_terminal() const { return terminal_; }

  /// 0, or 1 after malformed input, or 2 after a failure.
  int status() const { return status_; }
  /// Flushes, and puts -o's file in place if it is `complete`.
  void finish(bool complete);

  const Options options;
  ViewOptions view;
  Output out;

 private:
  Destination destination_;
  bool terminal_;
  bool wants_progress_;

  std::chrono::steady_clock::time_point next_progress_;
  std::unique_ptr<Source> input_;
  std::string label_;
  uint64_t input_size_ = 0;
  int status_ = 0;
};

/// The one line for an error that ends the run.
void print_fatal(std::string_view text);

}  // namespace pbdump::app
