#include "pbdump/report/diff.h"

#include "commands/command.h"
#include "commands/diff_inputs.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// As diff(1) has them.
constexpr int kDifferent = 1;
constexpr int kTrouble = 2;

int run_diff(Session& session) {
  const std::vector<std::string> names = session.input_names();
  if (names.size() != 2) throw UsageError("diff takes two inputs");
  if (names[0] == "-" && names[1] == "-")
    throw UsageError("only one of diff's inputs can be standard input");

  session.open_fields_unless_told(session.options.report_form == ReportForm::Text);
  DiffInputs inputs(session);
  const std::vector<ComparedMessage> before = inputs.read(names[0]);
  const std::vector<ComparedMessage> after = inputs.read(names[1]);
  if (session.status() == kTrouble) return session.abandon();
  inputs.finish();
  if (before.empty() && after.empty() && inputs.had_bytes()) {
    session.report(Severity::Error, "there are no messages to compare");
    session.abandon();
    return kTrouble;
  }

  // Only a change is ever written.
  session.set_status_on_close(session.status() == 0 ? kDifferent : kTrouble);
  bool differ = false;
  compare(before, after, [&](const Change& change) {
    differ = true;
    if (session.options.report_form == ReportForm::Json) {
      write_json_change(session.out, change);
    } else {
      write_change(session.out, change, session.view);
    }
  });
  if (session.finish() != 0) return kTrouble;
  return differ ? kDifferent : 0;
}

void define_diff(Flags& flags, Options& options) {
  flags.group("Output");
  flags.choice("--to", {"text", "json"}, kFormHelp,
               [&](size_t index) { options.report_form = static_cast<ReportForm>(index); });
  add_output_flags(flags, options);
  add_pretty_flag(flags, options);
  add_open_flags(flags, options);
  add_reading_flags(flags, options);
  add_schema_flags(flags, options);
}

}  // namespace

const Command& diff_command() {
  static constexpr Command kCommand{
      .name = "diff",
      .arguments = "A B",
      .summary = "Compare two messages field by field",
      .examples =
          "pbdump diff old.bin new.bin\n"
          "pbdump diff --proto shop.proto -t Item --to json old.bin new.bin",
      .define = define_diff,
      .run = run_diff};
  return kCommand;
}

}  // namespace pbdump::app
