#include "session/session.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <utility>

#include "commands/command.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/file.h"
#include "pbdump/base/folder.h"
#include "pbdump/base/palette.h"
#include "pbdump/base/strings.h"

namespace pbdump::app {
namespace {

using namespace std::chrono_literals;

std::string_view environment(const char* name) {
  const char* const value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool wants_color(const Options& options, bool terminal) {
  if (options.color != When::Auto) return options.color == When::Always;
  return terminal && environment("NO_COLOR").empty() && environment("TERM") != "dumb";
}

/// What a word that names no file may have been meant as.
std::string advice_for_missing(const std::string& name) {
  std::vector<std::string> names;
  for (const Command* const command : commands()) names.emplace_back(command->name);
  if (std::string hint = did_you_mean(name, names); !hint.empty()) return hint;
  const bool hex =
      name.size() >= 2 && name.find_first_not_of("0123456789abcdefABCDEFx :,") == std::string::npos;
  return hex || name.ends_with('=') || name.starts_with('{')
             ? "; to pass the input itself, use -x, with all of it in quotes"
             : "";
}

std::string name_of_data(const Options& options, size_t index) {
  return options.data.size() == 1 ? std::string("-x") : fmt::format("-x #{}", index + 1);
}

const InlineInput* data_named(const Options& options, const std::string& name) {
  for (size_t i = 0; i < options.data.size(); ++i) {
    if (name == name_of_data(options, i)) return &options.data[i];
  }
  return nullptr;
}

std::string prefix_of(Severity severity, bool color) {
  switch (severity) {
    case Severity::Error: return paint(color, Style::Error, "error: ");
    case Severity::Warning: return paint(color, Style::Warning, "warning: ");
    case Severity::Hint: return paint(color, Style::Heading, "likely cause: ");
    default: return "";
  }
}

}  // namespace

Session::Session(Options given)
    : options(std::move(given)),
      out([this](std::string_view bytes) {
        destination_.write(bytes);
        show_progress();
      }),
      destination_(options.output),
      has_folder_(std::ranges::any_of(options.arguments, is_folder)),
      terminal_(destination_.is_terminal()),
      wants_progress_(!terminal_ && !options.quiet && isatty(STDERR_FILENO) != 0),
      next_progress_(std::chrono::steady_clock::now() + 1s) {
  view.color = wants_color(options, terminal_);
  view.shorten = terminal_ && !options.full;
  view.shorten_faults = !options.full;
  view.pretty = terminal_ || options.pretty;
  view.all_readings = options.all_readings;
  view.protojson = options.protojson;
}

std::vector<std::string> Session::input_names() const {
  std::vector<std::string> names = options.arguments;
  for (std::string& name : names) {
    // After --, a file can have such a name too.
    if (data_named(options, name) != nullptr) name.insert(0, "./");
  }
  for (size_t i = 0; i < options.data.size(); ++i) {
    const auto place = static_cast<std::ptrdiff_t>(options.data[i].arguments_before + i);
    names.insert(names.begin() + place, name_of_data(options, i));
  }
  if (names.empty()) names.emplace_back("-");
  return names;
}

std::string_view Session::label_of(const std::string& name) const {
  return input_count() > 1 || has_folder_ ? std::string_view(name) : "";
}

void Session::for_each_input(const std::function<void(const std::string&, const Survey*)>& visit,
                             const Report& aside) {
  const Report say = aside ? aside : reporter();
  const bool shows_progress = !aside && !options.quiet && isatty(STDERR_FILENO) != 0;
  const FileIdentity output = facts_of("/dev/stdout").identity;
  uint64_t visited = 0;
  for (const std::string& name : input_names()) {
    if (name == "-" || !is_folder(name) || options.read.finding == Finding::AtAnyOffset) {
      ++visited;
      visit(name, nullptr);
      continue;
    }
    uint64_t files = 0, with_messages = 0;
    const auto on_file = [&](const Survey& file) {
      if (!file.error.empty()) return say({Severity::Warning, file.error});
      ++files;
      if (file.messages == 0 || facts_of(file.file).identity == output) return;
      if (is_output(file.file))
        throw UsageError("-o names the input " + file.file + ", which would be lost");
      ++with_messages;
      if (shows_progress) write_to_stderr("");
      visit(file.file, &file);
    };
    const auto on_wait = [&] {
      if (!aside) out.flush();
      if (shows_progress && std::chrono::steady_clock::now() >= next_progress_)
        write_to_stderr(
            fmt::format("pbdump: {}, {} with messages", count_of(files, "file"), with_messages),
            true);
    };
    survey_folder(name, options.read, on_file, on_wait);
    say({Severity::Note,
         fmt::format("messages are in {} of {}", with_messages, count_of(files, "file")),
         {.file = name}});
    visited += with_messages;
  }
  if (visited == 0) say({Severity::Error, "no file holds a message"});
}

std::shared_ptr<Source> Session::open(const std::string& name) {
  input_size_ = 0;
  input_.reset();
  if (const InlineInput* const given = data_named(options, name)) {
    input_ = std::make_shared<Source>(given->text);
  } else if (name != "-" && access(name.c_str(), F_OK) != 0 && errno != EACCES) {
    throw std::runtime_error("cannot read " + name + ": No such file or directory" +
                             advice_for_missing(name));
  } else {
    auto file = std::make_shared<FileSource>(name, [this] { out.flush(); });
    input_size_ = file->size();
    input_ = std::move(file);
  }
  return input_;
}

std::shared_ptr<Source> Session::try_open(const std::string& name) {
  try {
    open(name)->peek(1);
    return input_;
  } catch (const std::runtime_error& failure) {
    report(Severity::Error, failure.what());
    status_ = 2;
    return nullptr;
  }
}

void Session::open_fields_unless_told(bool by_default) {
  view.opens = options.open == When::Auto ? by_default : options.open == When::Always;
}

std::unique_ptr<MessageReader> Session::make_reader(Learning learning, Watcher* watcher) {
  ReadOptions read = options.read;
  read.learning = learning;
  read.input.watcher = watcher;

  // A path goes through wrapped fields even where the view does not show what is in them.
  read.opens_fields =
      view.opens || (options.open != When::Never && !options.scope.selection.empty());
  read.on_progress = [this] { show_progress(); };
  return std::make_unique<MessageReader>(std::move(read), reporter());
}

bool Session::is_output(const std::string& name) const {
  const FileFacts input = facts_of(name == "-" ? "/dev/stdin" : name);
  return input.is_regular && input.identity == facts_of(options.output).identity;
}

uint64_t Session::read_together(MessageReader& reader, Consumer& consumer) {
  uint64_t items = 0;
  for_each_input([&](const std::string& name, const Survey* found) {
    const std::shared_ptr<Source> input = try_open(name);
    if (!input) return;
    reader.treat_unread(found != nullptr ? Unread::Sought : Unread::Carved);
    reader.read(*input, label_of(name), consumer);
    items += reader.counts().passed + reader.counts().events;
  });
  reader.finish();
  return items;
}

void Session::report(const Diagnostic& diagnostic) {
  const Severity severity = diagnostic.severity;
  const bool is_loss = severity == Severity::Warning || severity == Severity::Skipped;
  const bool fails = severity == Severity::Error || (options.strict && is_loss);
  if (fails) status_ = std::max(status_, 1);
  if (const std::shared_ptr<Report> listener = listener_.lock()) (*listener)(diagnostic);
  if (options.quiet && !fails && severity != Severity::Hint) return;
  const bool color = wants_color(options, isatty(STDERR_FILENO) != 0);
  out.flush();
  write_to_stderr("pbdump: " + prefix_of(severity, color) + printable(describe(diagnostic)) + "\n");
}

Report Session::reporter() {
  return [this](const Diagnostic& diagnostic) { report(diagnostic); };
}

std::shared_ptr<Report> Session::listen(Report listener) {
  auto held = std::make_shared<Report>(std::move(listener));
  listener_ = held;
  return held;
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

void Session::refuse_binary_on_terminal() const {
  if (terminal_)
    throw UsageError("binary is not written to a terminal; use --to hex, -o FILE or a pipe");
}

int Session::finish() {
  out.flush();
  write_to_stderr("");
  destination_.commit();
  return status_;
}

int Session::abandon() {
  out.flush();
  write_to_stderr("");
  if (destination_.replaces_file() && status_ != 0)
    report(Severity::Note, options.output + " is left as it was");
  return status_;
}

int Session::finish_reading(uint64_t items_read) {
  if (status_ == 0 && items_read == 0 && destination_.replaces_file())
    report(Severity::Error, "there is no message to write to " + options.output);
  const bool has_results = items_read > 0 && out.written() > 0;
  return status_ == 0 || (status_ == 1 && has_results) ? finish() : abandon();
}

}  // namespace pbdump::app
