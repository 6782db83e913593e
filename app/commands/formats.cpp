#include <algorithm>

#include "commands/command.h"
#include "pbdump/input/registry.h"
#include "session/common_flags.h"

namespace pbdump::app {
namespace {

int run_formats(Session& session) {
  if (!session.options.arguments.empty()) throw UsageError("formats takes no arguments");
  const std::vector<const Format*> formats = all_formats();
  size_t width = 0;
  for (const Format* const format : formats) width = std::max(width, format->name.size());
  for (const Format* const format : formats) {
    session.out.print("{:{}}  {:11}  {}\n", format->name, width, name_of(format->kind),
                      format->summary);
  }
  return session.finish();
}

}  // namespace

const Command& formats_command() {
  static constexpr Command kCommand{.name = "formats",
                                    .arguments = "",
                                    .summary = "List every format that pbdump reads",
                                    .examples =
                                        "pbdump formats\n"
                                        "pbdump formats | grep compression",
                                    .define = [](Flags&, Options&) {},
                                    .run = run_formats,
                                    .yields_to_file = true};
  return kCommand;
}

}  // namespace pbdump::app
