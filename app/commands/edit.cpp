#include <fmt/core.h>

#include <utility>

#include "commands/command.h"
#include "pbdump/edit/editor.h"
#include "pbdump/edit/rewrite.h"
#include "pbdump/input/spelling/spelling.h"
#include "pbdump/shape/select.h"
#include "pbdump/shape/walk.h"
#include "session/common_flags.h"
#include "session/setting_flags.h"

namespace pbdump::app {
namespace {

/// Makes every edit in each message that the filters let through.
class EditConsumer : public Consumer {
 public:
  explicit EditConsumer(Session& session)
      : session_(session), edits_(session.options.edits), outcomes_(edits_.size()) {}

  Findings message(const Record& record, const Subject& subject) override {
    std::string& bytes = replacements[record.origin.number];
    bytes = record.bytes;
    for (size_t i = 0; i < edits_.size() && !has_failed_; ++i) {
      Subject current = subject;
      current.bytes = bytes;
      try {
        bytes = apply(record, current, edits_[i], outcomes_[i]);
      } catch (const EditError& error) {
        session_.report(about(record, Severity::Error, say(edits_[i], error.what())));
        has_failed_ = true;
      }
    }
    return {inspect(subject).error};
  }

  /// Reports each edit that matched nothing.
  bool has_succeeded() {
    if (has_failed_) return false;
    for (size_t i = 0; i < edits_.size(); ++i) {
      if (outcomes_[i].matches > 0) continue;
      session_.report(Severity::Error, say(edits_[i], why_unmatched(edits_[i], outcomes_[i])));
      has_failed_ = true;
    }
    return !has_failed_;
  }

  Replacements replacements;

 private:
  struct Outcome {
    size_t matches = 0;
    bool has_warned = false;
    std::optional<std::string> unknown_name;  ///< Empty once some message's type has the names.
  };

  static std::string say(const Edit& edit, std::string_view text) {
    return fmt::format("{} {}: {}", flag_of(setting_of(edit.kind)), edit.path_text, text);
  }

  std::string why_unmatched(const Edit& edit, const Outcome& outcome) const {
    if (replacements.empty()) return "there is no message to edit";
    if (!outcome.unknown_name.value_or("").empty()) return *outcome.unknown_name;
    switch (edit.kind) {
      case EditKind::Set: return "no field matches; --add makes a new one";
      case EditKind::Add: return "there is no such place; add the message around it first";
      default: return "no field matches";
    }
  }

  std::string apply(const Record& record, const Subject& subject, const Edit& edit,
                    Outcome& outcome) {
    Edited edited = apply_edit(subject, edit, session_.options.limits());
    outcome.matches += edited.matches;
    if (!edited.warning.empty() && !std::exchange(outcome.has_warned, true))
      session_.report(about(record, Severity::Warning, say(edit, edited.warning)));
    if (outcome.matches == 0 && outcome.unknown_name != "") {
      try {
        resolve(edit.path, *subject.shape);
        outcome.unknown_name = "";
      } catch (const UsageError& error) {
        outcome.unknown_name = error.what();
      }
    }
    return std::move(edited.bytes);
  }

  Session& session_;
  const std::vector<Edit>& edits_;
  std::vector<Outcome> outcomes_;
  bool has_failed_ = false;
};

void write_messages_alone(Session& session, const Replacements& messages, ByteForm form) {
  if (form == ByteForm::Binary) session.refuse_binary_on_terminal();
  for (const auto& [number, bytes] : messages) write_bytes(session.out, bytes, form);
  if (form != ByteForm::Binary || messages.size() == 1) return;
  session.report(Severity::Note, fmt::format("{} messages are joined end to end; --to hex gives a "
                                             "line for each, and --message picks one",
                                             messages.size()));
}

/// For a terminal, which takes only text, and for an argument, which has no newline to keep.
void write_as_line(Session& session, Bytes input, Bytes result) {
  const Options& options = session.options;
  Source source(input);
  const bool is_spelled =
      options.byte_form ? options.byte_form != ByteForm::Binary
                        : unspell(source, spelling_options(options.read.input)).bytes != nullptr;
  const auto is_harmless = [](char c) { return is_space(c) || (c >= ' ' && c <= '~'); };
  if (!is_spelled || !std::ranges::all_of(result, is_harmless)) session.refuse_binary_on_terminal();
  session.out.write(result);
  if (is_spelled && !result.ends_with('\n')) session.out.put('\n');
}

void write_edited(Session& session, Bytes input, const Replacements& replacements,
                  uint64_t message_count) {
  const Options& options = session.options;
  try {
    const std::string result =
        replace_messages(input, options.read.input, replacements, options.byte_form);
    if (message_count > replacements.size())
      session.report(Severity::Note, "the other messages are written as they were");
    if (session.is_terminal() || !options.data.empty())
      return write_as_line(session, input, result);
    session.out.write(result);
  } catch (const UnwritableForm& form) {
    if (options.byte_form) return write_messages_alone(session, replacements, *options.byte_form);
    session.report(Severity::Error, fmt::format("the input is {}; --to binary, hex or base64 "
                                                "writes the edited bytes without it",
                                                form.what()));
  } catch (const EditError& error) {
    session.report(Severity::Error, error.what());
  }
}

int run_edit(Session& session) {
  const Options& options = session.options;
  if (options.edits.empty()) throw UsageError("edit needs --set, --add or --delete");
  if (session.input_count() > 1) throw UsageError("edit takes one input");
  session.open_fields_unless_told(true);
  const std::unique_ptr<MessageReader> reader = session.make_reader(Learning::AsTheyCome);

  const std::shared_ptr<Source> file = session.open(session.input_names()[0]);
  const Bytes input = file->peek(options.limits().max_size + 1);
  if (input.size() > options.limits().max_size) {
    session.report(Severity::Error, "an input to edit is held whole, and this is " +
                                        options.limits().over_max_size());
    return session.abandon();
  }
  Source source(input);
  EditConsumer consumer(session);
  reader->read(source, "", consumer);
  reader->finish();
  if (consumer.has_succeeded())
    write_edited(session, input, consumer.replacements, reader->counts().messages);
  return session.status() == 0 ? session.finish() : session.abandon();
}

void define_edit(Flags& flags, Options& options) {
  const auto add_flag = [&](EditKind kind, std::string_view value, std::string_view help) {
    flags.each(flag_of(setting_of(kind)), value, help, [&options, kind](const std::string& text) {
      append_edit(options.edits, parse_edit(kind, text));
    });
  };
  flags.group("Edits, made in order");
  add_flag(EditKind::Set, "PATH=VALUE", "Change each match; PATH:TYPE=VALUE retypes it");
  add_flag(EditKind::Add, "PATH=VALUE", "Add a field; PATH:TYPE=VALUE gives its type");
  add_flag(EditKind::Delete, "PATH", "Remove each match");
  add_byte_form_flag(flags, options);
  add_output_flags(flags, options);
  add_reading_flags(flags, options);
  add_schema_flags(flags, options);
}

}  // namespace

const Command& edit_command() {
  static constexpr Command kCommand{
      .name = "edit",
      .arguments = "[FILE]",
      .summary = "Change, add or delete fields, and keep every other byte",
      .examples =
          "pbdump edit -x '08 96 01' --set 1=7 --add 2=hello\n"
          "pbdump edit message.bin --delete '3[0]' --add 4:sint32=-2 -o message.bin\n"
          "pbdump edit --proto shop.proto --message 2 --set state=SOLD items.gz -o new.gz",
      .define = define_edit,
      .run = run_edit,
      .works_in_place = true,
      .yields_to_file = true};
  return kCommand;
}

}  // namespace pbdump::app
