#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "command_line.h"
#include "run.h"

namespace pbdump::app {
namespace {

int run(std::string_view command, Session& session) {
  if (command == "dump") return run_dump(session);
  if (command == "explain") return run_explain(session);
  if (command == "encode") return run_encode(session);
  if (command == "convert") return run_convert(session);
  if (command == "varint") return run_varint(session);
  if (command == "infer") return run_infer(session);
  return command == "diff" ? run_diff(session) : run_stats(session);
}

/// convert and encode can be undone, so they may work in place. Any other output would lose the
/// input.
void protect_inputs(std::string_view command, const Options& options) {
  struct stat output {};
  if (stat(options.output.c_str(), &output) != 0 || !S_ISREG(output.st_mode)) return;
  std::vector<std::string> names{options.keylog};
  for (const auto* files : {&options.schema.protos, &options.schema.descriptor_sets})
    names.insert(names.end(), files->begin(), files->end());
  if (command != "convert" && command != "encode") {
    names.insert(names.end(), options.arguments.begin(), options.arguments.end());
    names.emplace_back("/dev/stdin");
  }
  for (const std::string& name : names) {
    struct stat input {};
    if (stat(name.c_str(), &input) == 0 && input.st_dev == output.st_dev &&
        input.st_ino == output.st_ino) {
      throw UsageError("-o names the input " + options.output + ", which would be lost");
    }
  }
}

int run_command_line(const std::vector<std::string>& arguments) {
  Options options;
  const Command* const command = parse_command_line(arguments, options);
  if (command == nullptr) return 0;
  if (options.arguments.empty() && !options.data && isatty(STDIN_FILENO) != 0) {
    if (command->name != "dump")
      return parse_command_line({std::string(command->name), "--help"}, options), 2;
    std::fputs(overview().c_str(), stdout);
    return arguments.empty() ? 0 : 2;
  }
  protect_inputs(command->name, options);
  Session session(std::move(options));
  try {
    return run(command->name, session);
  } catch (...) {
    session.finish(false);
    throw;
  }
}

}  // namespace
}  // namespace pbdump::app

int main(int argc, char** argv) {
  pbdump::app::install_signal_handlers();
  try {
    return pbdump::app::run_command_line({argv + 1, argv + argc});
  } catch (const std::bad_alloc&) {
    pbdump::app::print_fatal(
        "out of memory; --max-size and --max-depth bound what one message takes");
    return 1;
  } catch (const std::exception& error) {
    pbdump::app::print_fatal(error.what());
    return 2;
  }
}
