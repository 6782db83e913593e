#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <future>
#include <thread>

#include "commands/command.h"
#include "pbdump/base/file.h"
#include "pbdump/base/strings.h"
#include "session/common_flags.h"
#include "viewer/control/viewer.h"
#include "viewer/model/collector.h"

namespace pbdump::app {
namespace {

/// Reads the inputs into a catalog, on a thread of its own. That thread may be waiting for a pipe,
/// where nothing can stop it, so this is not destroyed until is_done().
class Loading {
 public:
  explicit Loading(Session& session)
      : session_(session),
        collector_(catalog, session.options.read, [this](const Diagnostic& said) { note(said); }) {
    // The thread inherits the mask, and ncurses' handlers must run on the thread that draws.
    sigset_t signals{}, before{};
    sigemptyset(&signals);
    for (const int number : {SIGTSTP, SIGWINCH, SIGINT, SIGTERM, SIGHUP, SIGQUIT})
      sigaddset(&signals, number);
    pthread_sigmask(SIG_BLOCK, &signals, &before);
    done_ = std::async(std::launch::async, [this] { read_all(); });
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  }

  bool is_done(std::chrono::milliseconds wait = {}) const {
    return done_.wait_for(wait) == std::future_status::ready;
  }
  int status() const {
    if (has_failed_) return 2;
    return catalog.summary().errors > 0 ? 1 : 0;
  }

  viewer::Catalog catalog;

 private:
  void note(const Diagnostic& said) {
    const bool is_trouble = said.severity == Severity::Error || said.severity == Severity::Hint;
    if (is_trouble || !session_.options.quiet) catalog.add(said);
  }

  template <class Step>
  void attempt(Step step) {
    try {
      step();
    } catch (const std::length_error& refusal) {
      note({Severity::Error, refusal.what()});
    } catch (const std::exception& failure) {
      has_failed_ = true;
      note({Severity::Error, failure.what()});
    }
  }

  void read_one(const std::string& name, bool is_in_folder) {
    const std::shared_ptr<Source> input = session_.open(name);
    // Read whole, a file stays in place: no message is copied, and edits can be put back into it.
    const auto* const file = dynamic_cast<const FileSource*>(input.get());
    if (file != nullptr && file->size() > 0) input->peek(session_.options.limits().max_size);
    if (input->ended() && session_.label_of(name).empty()) catalog.set_sole_input(input->peek(0));
    collector_.read(input, session_.label_of(name), is_in_folder ? Unread::Sought : Unread::Carved);
  }

  void read_all() {
    attempt([&] {
      session_.for_each_input(
          [&](const std::string& name, const Survey* found) {
            attempt([&] { read_one(name, found != nullptr); });
          },
          [this](const Diagnostic& said) { note(said); });
    });
    attempt([&] { collector_.finish(); });
    catalog.complete();
  }

  Session& session_;
  viewer::Collector collector_;
  std::atomic<bool> has_failed_ = false;
  std::future<void> done_;
};

viewer::Inputs inputs_of(const Session& session) {
  const Options& options = session.options;
  const std::vector<std::string> names = session.input_names();
  viewer::Inputs inputs{{}, options.data.empty() ? names : options.arguments, options.read.input};
  inputs.options.unread = Unread::Carved;
  inputs.title = join(names, " ");
  if (inputs.title == "-") inputs.title = "standard input";
  if (inputs.files.empty() && options.data.size() == 1)
    inputs.title = "-x " + options.data[0].text.substr(0, 24);
  return inputs;
}

void show(Session& session, Loading& loading) {
  // An input that fails at once, such as a missing file, needs no screen.
  constexpr std::chrono::milliseconds kLook{2};
  constexpr int kLooks = 100;
  for (int i = 0; i < kLooks && loading.catalog.size() == 0 && !loading.is_done(kLook);) ++i;
  if (loading.is_done() && loading.catalog.size() == 0) return;

  const viewer::Inputs inputs = inputs_of(session);
  viewer::Terminal terminal(session.view.color ? viewer::Colors::Used : viewer::Colors::None);
  const Options& options = session.options;
  viewer::Viewer(loading.catalog,
                 {options.read.overrides, options.limits(), options.open != When::Never}, inputs,
                 terminal)
      .run();
}

int run_view(Session& session) {
  viewer::Terminal::require();
  const std::vector<std::string> names = session.input_names();
  if (isatty(STDIN_FILENO) != 0 && std::ranges::find(names, "-") != names.end())
    throw UsageError("view takes its keys from the terminal; give it a file, a pipe or -x");

  Loading loading(session);
  int status = 2;
  try {
    show(session, loading);
    status = loading.status();
  } catch (const std::exception& failure) {
    print_fatal(failure.what());
  }
  if (!loading.is_done()) std::_Exit(status);
  if (loading.catalog.size() > 0) return status;
  for (const viewer::Note& note : loading.catalog.notes())
    session.report(note.severity == Severity::Layers ? Severity::Note : note.severity, note.text);
  if (status == 0) session.report(Severity::Note, "there is no message to view");
  return status;
}

void define_view(Flags& flags, Options& options) {
  add_open_flags(flags, options);
  add_reporting_flags(flags, options);
  add_reading_flags(flags, options);
  add_schema_flags(flags, options);
}

}  // namespace

const Command& view_command() {
  static constexpr Command kCommand{.name = "view",
                                    .arguments = "[FILE...]",
                                    .summary = "Explore and edit messages in the terminal",
                                    .examples =
                                        "pbdump view message.bin\n"
                                        "pbdump view capture.pcap --proto shop.proto\n"
                                        "curl -s https://example.com/feed | pbdump view",
                                    .define = define_view,
                                    .run = run_view,
                                    .yields_to_file = true};
  return kCommand;
}

}  // namespace pbdump::app
