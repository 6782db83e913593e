#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>

#include "pbdump/base/file.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// The page with the real output, and any status but 0, under each command of its console blocks.
std::string with_real_output(Bytes page, size_t& commands) {
  std::string result;
  for (bool in_block = false; !page.empty();) {
    const Bytes line = take_line(page);
    if (line.starts_with("```")) in_block = line == "```console";
    if (in_block && !line.starts_with("```") && !line.starts_with("$ ")) continue;
    result.append(line).append("\n");
    if (!in_block || !line.starts_with("$ ")) continue;
    const Outcome outcome = run("exec 2>&1; set -o pipefail\n" + std::string(line.substr(2)));
    result += outcome.out;
    if (outcome.status != 0) result += fmt::format("(exit status {})\n", outcome.status);
    ++commands;
  }
  return result;
}

TEST_CASE("the examples in the README and the docs show real output and statuses") {
  std::vector<std::filesystem::path> pages{PBDUMP_SOURCE_DIR "/README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(PBDUMP_SOURCE_DIR "/docs"))
    if (entry.path().extension() == ".md") pages.push_back(entry.path());
  size_t commands = 0;
  for (const std::filesystem::path& page : pages) {
    const std::string real = with_real_output(read_file(page), commands);
    if (std::getenv("PBDUMP_UPDATE_DOCS") != nullptr) save(page, real);
    CHECK(run("diff -u '" + page.string() + "' -", real).out == "");
  }
  CHECK(commands > 50);
}

}  // namespace
}  // namespace pbdump::test
