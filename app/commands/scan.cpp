#include "commands/command.h"
#include "commands/dump.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

void define_scan(Flags& flags, Options& options) {
  add_view_flag(flags, options);
  add_output_flags(flags, options);
  add_select_flag(flags, options);
  add_json_flags(flags, options);
  add_message_flag(flags, options);
  add_override_flag(flags, options);
  add_schema_flags(flags, options);
  add_limit_flags(flags, options);
  options.read.finding = Finding::AtAnyOffset;
}

}  // namespace

const Command& scan_command() {
  static constexpr Command kCommand{
      .name = "scan",
      .arguments = "[FILE...]",
      .summary = "Find messages at any offset of any bytes",
      .examples =
          "pbdump scan firmware.img\n"
          "pbdump scan --to json core | jq .frame.offset\n"
          "pbdump scan --message 3 --to binary -o third.bin app.db",
      .define = define_scan,
      .run = [](Session& session) { return dump_inputs(session, *session.options.view); },
      .yields_to_file = true};
  return kCommand;
}

}  // namespace pbdump::app
