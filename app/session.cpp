#include "session.h"

#include <unistd.h>

#include <cstdlib>
#include <utility>

#include "command_line.h"
#include "pbdump/text/base64.h"
#include "pbdump/text/escape.h"
#include "pbdump/text/hex.h"
#include "pbdump/text/palette.h"
#include "pbdump/text/strings.h"

namespace pbdump::app {
namespace {

using namespace std::chrono_literals;

std::string_view environment(const char* name) {
  const char* const value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool wants_color(const Options& options, bool terminal) {
  if (options.color != "auto") return options.color == "always";
  return terminal && environment("NO_COLOR").empty() && environment("TERM") != "dumb";
}

/// What a word that names no file may have been meant as.
std::string advice_for_missing(const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands()) names.emplace_back(command.name);
  if (std::string hint = did_you_mean(name, names); !hint.empty()) return hint;
  const bool hex =
      name.size() >= 2 && name.find_first_not_of("0123456789abcdefABCDEFx :,") == std::string::npos;
  return hex || name.ends_with('=') || name.starts_with('{')
             ? "; to pass the input itself, use -x, with all of it in quotes"
             : "";
}

}  // namespace

Session::Session(Options given)
    : options(std::move(given)),
      out([this](std::string_view bytes) {
        destination_.write(bytes);
        show_progress();
      }),
      destination_(options.output),
      terminal_(destination_.is_terminal()),
      wants_progress_(!terminal_ && !options.quiet && isatty(STDERR_FILENO) != 0),
      next_progress_(std::chrono::steady_clock::now() + 1s) {
  view.color = wants_color(options, terminal_);
  view.shorten = terminal_ && !options.full;
  view.pretty = terminal_ || options.pretty;
  view.all_readings = options.all_readings;
  view.compression_of = compression_of;
}

std::vector<std::string> Session::input_names() const {
  std::vector<std::string> names = options.arguments;
  if (options.data) names.emplace_back("-x");
  if (names.empty()) names.emplace_back("-");
  return names;
}

Source& Session::open(const std::string& name) {
  label_.clear();
  input_size_ = 0;
  if (name == "-x" && options.data) {
    input_ = std::make_unique<Source>(*options.data);
  } else if (name != "-" && access(name.c_str(), F_OK) != 0 && errno != EACCES) {
    throw std::runtime_error("cannot read " + name + ": No such file or directory" +
                             advice_for_missing(name));
  } else {
    auto file = std::make_unique<FileSource>(name, [this] { out.flush(); });
    input_size_ = file->size();
    input_ = std::move(file);
  }
  if (input_count() > 1) label_ = name + ": ";
  return *input_;
}

void Session::report(Severity severity, std::string_view text) {
  if (severity == Severity::Error) status_ = std::max(status_, 1);
  if (options.quiet && severity != Severity::Error && severity != Severity::Hint) return;
  const bool color = wants_color(options, isatty(STDERR_FILENO) != 0);
  const std::string kind =
      severity == Severity::Error     ? paint(color, Style::Error, "error: ")
      : severity == Severity::Warning ? paint(color, Style::Warning, "warning: ")
      : severity == Severity::Hint    ? paint(color, Style::Heading, "likely cause: ")
                                      : "";
  out.flush();
  write_to_stderr("pbdump: " + kind + printable(label_ + std::string(text)) + "\n");
}

void Session::report_failure(const std::exception& failure) {
  label_.clear();
  report(Severity::Error, failure.what());
  status_ = 2;
}

void Session::show_progress() {
  if (!wants_progress_ || input_size_ == 0 || std::chrono::steady_clock::now() < next_progress_)
    return;
  next_progress_ = std::chrono::steady_clock::now() + 200ms;
  // Of a single message nothing is consumed until the end, so what was written is shown instead.
  const uint64_t done = input_->position();
  write_to_stderr(done == 0 ? fmt::format("pbdump: {} MB written", out.written() / 1'000'000)
                            : fmt::format("pbdump: {}% of {} MB", done * 100 / input_size_,
                                          input_size_ / 1'000'000),
                  true);
}

void Session::refuse_binary_on_terminal(std::string_view form) const {
  if (form == "binary" && terminal_)
    throw UsageError("binary is not written to a terminal; use --to hex, -o FILE or a pipe");
}

void Session::write_bytes(Bytes bytes, std::string_view form) {
  if (form == "binary") return out.write(bytes);
  form == "hex" ? write_hex(out, bytes) : write_base64(out, bytes);
  out.put('\n');
}

void Session::finish(bool complete) {
  out.flush();
  write_to_stderr("");
  if (complete) destination_.commit();
}

void print_fatal(std::string_view text) {
  std::string lines;
  for (const std::string_view line : split(text, '\n'))
    lines += (lines.empty() ? "pbdump: error: " : "  ") + printable(line) + "\n";
  write_to_stderr(lines);
}

}  // namespace pbdump::app
