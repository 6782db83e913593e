#include <array>
#include <deque>

#include "commands/command.h"
#include "pbdump/report/diff_report.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

/// Keeps the messages of one input.
struct DiffSide : Consumer {
  explicit DiffSide(Session& given) : session(given) {}

  Findings message(const Record& record, const Subject& subject) override {
    const Limits& limits = session.options.limits();
    if (size > limits.max_size) return {};
    size += record.bytes.size() + (messages.empty() ? 0 : sizeof(std::string));
    if (size > limits.max_size) {
      session.report(Severity::Error, "the messages to compare are " + limits.over_max_size());
      return {};
    }
    messages.emplace_back(storage.emplace_back(record.bytes));
    return {wire::scan(record.bytes, subject.max_depth).error};
  }

  Session& session;
  std::deque<std::string> storage;
  std::vector<Bytes> messages;
  size_t size = 0;
};

int run_diff(Session& session) {
  const std::vector<std::string> names = session.input_names();
  if (names.size() != 2) throw UsageError("diff takes two inputs");
  if (names[0] == "-" && names[1] == "-")
    throw UsageError("only one of diff's inputs can be standard input");

  const std::unique_ptr<MessageReader> reader = session.make_reader(Learning::AsTheyCome);
  std::array<DiffSide, 2> sides{DiffSide(session), DiffSide(session)};
  for (size_t i = 0; i < sides.size(); ++i) {
    if (const std::shared_ptr<Source> input = session.try_open(names[i]))
      reader->read(*input, names[i], sides[i]);
  }
  reader->finish();
  if (session.status() == 2) return session.abandon();

  const Subject root = reader->subject_of({});
  bool differ = false;
  compare(sides[0].messages, sides[1].messages, root.shape, root.max_depth,
          [&](const Change& change) {
            differ = true;
            if (session.options.report_form == ReportForm::Json) {
              write_json_change(session.out, change, root);
            } else {
              write_change(session.out, change, root, session.view);
            }
          });
  if (session.finish() != 0) return 2;
  return differ ? 1 : 0;
}

void define_diff(Flags& flags, Options& options) {
  add_report_form_flag(flags, options);
  add_output_flags(flags, options);
  add_pretty_flag(flags, options);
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
