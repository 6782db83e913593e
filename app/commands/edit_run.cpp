#include "commands/edit_run.h"

#include <fmt/format.h>

#include <utility>

#include "pbdump/base/utf8.h"
#include "pbdump/shape/select.h"
#include "pbdump/shape/walk.h"
#include "session/setting_flags.h"

namespace pbdump::app {
namespace {

std::string about_edit(const Edit& edit, std::string_view text) {
  return fmt::format("{} {}: {}", flag_of(setting_of(edit.kind)), edit.path_text, text);
}

}  // namespace

EditRun::EditRun(Session& session)
    : session_(session),
      options_(session.options),
      rewriter_(options_.read.input, options_.byte_form,
                {.sink = [this](Bytes bytes) { write(bytes); },
                 .warn =
                     [this](const std::string& text) {
                       if (warnings_.insert(text).second) session_.report(Severity::Warning, text);
                     },
                 .catch_up = [this] { reader_->release(); },
                 .confirm = [this] { confirm(); }}),
      reader_(session.make_reader(Learning::SamplesFirst,
                                  rewriter_.has_given_up() ? nullptr : &rewriter_)) {
  for (const Edit& edit : options_.edits)
    tasks_.push_back({edit, Editor(edit, options_.limits(), Guesses::Unseen)});
}

void EditRun::run() {
  const auto listening = session_.listen([this](const Diagnostic& said) {
    // Lines that are messages both apart and together are edited as they are shown.
    if (!said.rival.empty() && !contains(said.rival, flag_of(Setting::Lines))) rival_ = said.rival;
  });
  const std::shared_ptr<Source> input = session_.open(session_.input_names()[0]);
  const Source::PauseWatch watch(*input, [this] {
    rewriter_.flush();
    let_out();
  });
  reader_->read(*input, "", *this);
  reader_->finish();
  if (options_.read.input.lines) confirm();
  if (rewriter_.has_given_up() && options_.byte_form == ByteForm::Binary && edited_ > 1) {
    session_.report(Severity::Note, fmt::format("{} messages are joined end to end; --to hex gives "
                                                "a line for each, and --message picks one",
                                                edited_));
  } else if (!rewriter_.has_given_up() && reader_->counts().messages > edited_) {
    session_.report(Severity::Note, "the other messages are written as they were");
  }
  let_out();
  // An argument has no newline to keep.
  const bool ends_line = session_.is_terminal() || !options_.data.empty();
  if (ends_line && rewriter_.writes_text() && last_written_ != '\n') session_.out.put('\n');
}

Findings EditRun::message(const Record& record, const Subject& subject) {
  if (edited_++ == 0 && options_.byte_form && record.frame.is_sealed) rewriter_.give_up();
  std::string bytes = apply(tasks_.front(), record, subject);
  for (auto task = tasks_.begin() + 1; task != tasks_.end(); ++task) {
    Subject current = subject;
    current.bytes = bytes;
    bytes = apply(*task, record, current);
  }
  if (rewriter_.has_given_up()) {
    write_alone(bytes);
  } else {
    rewriter_.replace(record.origin.number, std::move(bytes));
  }
  return {inspect(subject).error};
}

std::string EditRun::apply(Task& task, const Record& record, const Subject& subject) {
  std::string bytes;
  try {
    bytes = task.editor.apply(subject);
  } catch (const EditError& error) {
    session_.report(about(record, Severity::Error, about_edit(task.edit, error.what())));
    throw Refused{};
  }
  if (const std::string warning = task.has_warned ? "" : task.editor.warning(); !warning.empty()) {
    session_.report(about(record, Severity::Warning, about_edit(task.edit, warning)));
    task.has_warned = true;
  }
  if (task.editor.matches() == 0 && task.unknown_name != "") {
    try {
      resolve(task.edit.path, *subject.shape);
      task.unknown_name = "";
    } catch (const UsageError& error) {
      task.unknown_name = error.what();
    }
  }
  return bytes;
}

void EditRun::write_alone(Bytes message) {
  if (edited_ == 1 && session_.is_output(session_.input_names()[0]))
    throw EditError(
        "only the messages can be written, and -o names their input, the rest of which would be "
        "lost");
  write(to_text([&](Output& out) {
    write_bytes(out, message, options_.byte_form.value_or(ByteForm::Binary));
  }));
}

void EditRun::confirm() {
  reader_->release();
  if (!rival_.empty()) {
    throw EditError(
        fmt::format("the input is also valid as {}, so it is not edited on a guess; say how to "
                    "read it with --from, --compression or --framing",
                    rival_));
  }
  bool has_failed = false;
  for (const Task& task : tasks_) {
    if (task.editor.matches() > 0) continue;
    session_.report(Severity::Error, about_edit(task.edit, why_unmatched(task)));
    has_failed = true;
  }
  if (has_failed) throw Refused{};
}

std::string EditRun::why_unmatched(const Task& task) const {
  if (edited_ == 0) return "there is no message to edit";
  if (!task.unknown_name.value_or("").empty()) return *task.unknown_name;
  switch (task.edit.kind) {
    case EditKind::Set: return "no field matches; --add makes a new one";
    case EditKind::Add: return "there is no such place; add the message around it first";
    default: return "no field matches";
  }
}

void EditRun::write(Bytes bytes) {
  constexpr size_t kMostHeld = size_t{8} << 20;
  if (bytes.empty()) return;
  last_written_ = bytes.back();
  if (held_.size() + bytes.size() < kMostHeld && session_.out.written() == 0) {
    held_ += bytes;
    return;
  }
  let_out(bytes);
}

void EditRun::let_out(Bytes more) {
  const std::string held = std::exchange(held_, {});
  for (const Bytes bytes : {Bytes(held), more}) {
    if (bytes.empty()) continue;
    if (session_.is_terminal() && !(rewriter_.writes_text() && is_text(bytes)))
      session_.refuse_binary_on_terminal();
    session_.out.write(bytes);
  }
}

}  // namespace pbdump::app
