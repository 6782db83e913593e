#include "commands/dump.h"

#include <utility>

#include "commands/command.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/palette.h"
#include "pbdump/base/strings.h"
#include "session/common_flags.h"

namespace pbdump::app {

void add_view_flag(Flags& flags, Options& options) {
  Flags::Names names;
  for (const ViewKind& kind : view_kinds()) names.emplace_back(kind.name);
  flags.group("Output");
  flags
      .choice("--to", names, join(names, ", "),
              [&](size_t index) { options.view = &view_kinds()[index]; })
      .value = "FORM";
}

int dump_inputs(Session& session, const ViewKind& kind) {
  const Options& options = session.options;
  if (kind.is_binary) session.refuse_binary_on_terminal();
  if (options.scope.calls_only && !options.read.filter.numbers.empty())
    throw UsageError("--calls lists calls, not messages; filter it with --stream or --method");

  session.open_fields_unless_told(kind.opens_fields);
  const std::unique_ptr<MessageReader> reader = session.make_reader(Learning::AsTheyCome);
  Dumper dumper(kind, {session.out, session.view, reader->schema(), session.reporter()},
                options.scope);
  const auto listening = session.listen([&](const Diagnostic& said) { dumper.diagnostic(said); });
  uint64_t items = 0;
  uint64_t messages = 0;
  bool is_first = true;
  session.for_each_input([&](const std::string& name, const Survey* found) {
    const std::shared_ptr<Source> input = session.try_open(name);
    if (!input) return;
    reader->treat_unread(found != nullptr     ? Unread::Sought
                         : kind.is_for_people ? Unread::Carved
                                              : Unread::Whole);
    if (!std::exchange(is_first, false)) reader->forget();
    dumper.begin_input(session.label_of(name));
    reader->read(*input, session.label_of(name), dumper);
    dumper.end_input();
    reader->finish();
    messages += reader->counts().messages;
    items += reader->counts().passed + reader->counts().events;
  });
  if (options.read.finding == Finding::AtAnyOffset && messages == 0 && !is_first)
    session.report(Severity::Error, "no message was found");
  dumper.finish();
  return session.finish_reading(items);
}

namespace {

void write_row(Session& session, const Survey& file, bool is_first) {
  Output& out = session.out;
  if (session.options.view->name == "json") {
    out.print(R"({{"file":{},"read_as":{},"messages":{},"bytes":{}{}}})",
              quote(repair_utf8(file.file)), quote(file.read_as), file.messages, file.bytes,
              file.is_damaged ? R"(,"damaged":true)" : "");
  } else {
    constexpr std::string_view kRow = "{:>9} {:>12}  {:20}  {}";
    if (is_first)
      out.write(paint(session.view.color, Style::Heading,
                      fmt::format(kRow, "messages", "bytes", "read as", "file")) +
                '\n');
    out.print(kRow, file.messages, file.bytes, file.read_as + (file.is_damaged ? " (damaged)" : ""),
              printable(file.file));
  }
  out.put('\n');
}

int list_inputs(Session& session) {
  const Options& options = session.options;
  if (!options.view->lists_calls) throw UsageError("--list goes with --to text or --to json");
  if (options.scope.calls_only || !options.scope.selection.empty() ||
      !options.read.filter.numbers.empty())
    throw UsageError(
        "--list counts the messages of files, so it takes no --calls, --select or --message");
  uint64_t rows = 0;
  session.for_each_input([&](const std::string& name, const Survey* found) {
    const std::shared_ptr<Source> input = found == nullptr ? session.try_open(name) : nullptr;
    const Survey file = found != nullptr ? *found
                        : input          ? survey(*input, name, options.read)
                                         : Survey{};
    if (!file.error.empty()) session.report(Severity::Warning, file.error);
    if (file.is_damaged && options.strict)
      session.report({Severity::Warning, "it is damaged", {.file = name}});
    if (file.messages > 0) write_row(session, file, rows++ == 0);
  });
  if (rows == 0 && session.status() == 0)
    session.report(Severity::Error, "no file holds a message");
  return session.finish_reading(rows);
}

int run_dump(Session& session) {
  return session.options.lists_files ? list_inputs(session)
                                     : dump_inputs(session, *session.options.view);
}

void define_dump(Flags& flags, Options& options) {
  add_view_flag(flags, options);
  flags.toggle("--list", "A row for each file that holds messages", options.lists_files);
  add_output_flags(flags, options);
  add_select_flag(flags, options);
  add_open_flags(flags, options);
  add_json_flags(flags, options);
  add_reading_flags(flags, options);
  add_schema_flags(flags, options);
  flags.group("Captures");
  flags.toggle("--calls", "A table with one row for each call", options.scope.calls_only);
}

void define_explain(Flags& flags, Options& options) {
  add_output_flags(flags, options);
  add_select_flag(flags, options);
  add_open_flags(flags, options);
  add_reading_flags(flags, options);
  add_schema_flags(flags, options);
}

}  // namespace

const Command& dump_command() {
  static constexpr Command kCommand{.name = "dump",
                                    .arguments = "[FILE...]",
                                    .summary = "Show the messages in the input as trees of fields",
                                    .examples =
                                        "pbdump message.bin\n"
                                        "pbdump -x '08 96 01' --to json\n"
                                        "pbdump --proto shop.proto capture.pcap\n"
                                        "pbdump --list app-data/",
                                    .define = define_dump,
                                    .run = run_dump};
  return kCommand;
}

const Command& explain_command() {
  static constexpr Command kCommand{
      .name = "explain",
      .arguments = "[FILE...]",
      .summary = "Account for every byte and bit",
      .examples =
          "pbdump explain -x '08 ac 02'\n"
          "pbdump explain --message 2 capture.pcap",
      .define = define_explain,
      .run = [](Session& session) { return dump_inputs(session, explanation_kind()); }};
  return kCommand;
}

}  // namespace pbdump::app
