#include <fmt/format.h>

#include "commands/command.h"
#include "commands/edit_run.h"
#include "session/common_flags.h"
#include "session/setting_flags.h"

namespace pbdump::app {
namespace {

int run_edit(Session& session) {
  if (session.options.edits.empty()) throw UsageError("edit needs --set, --add or --delete");
  if (session.input_count() > 1) throw UsageError("edit takes one input");
  session.open_fields_unless_told(true);
  bool is_whole = false;
  try {
    EditRun(session).run();
    is_whole = true;
  } catch (const UnwritableForm& form) {
    const bool has_form = session.options.byte_form.has_value();
    session.report(
        Severity::Error,
        fmt::format(
            "the input is {}{}", form.what(),
            has_form ? "" : "; --to binary, hex or base64 writes the edited bytes without it"));
  } catch (const EditError& error) {
    session.report(Severity::Error, error.what());
  } catch (const EditRun::Refused&) {  // NOLINT(bugprone-empty-catch): it has been reported.
  }
  if (!is_whole && session.out.written() > 0 && session.options.output.empty())
    session.report(Severity::Error, "what has been written is not all of the input");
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
