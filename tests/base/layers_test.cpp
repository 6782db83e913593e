#include <algorithm>
#include <filesystem>
#include <regex>

#include "pbdump/base/file.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// A directory may use those before it. The public headers' own sources come last.
constexpr std::string_view kLayers =
    "wire base record record/framing detect shape render encode "
    "input input/compression input/spelling input/framing input/document input/container "
    "input/container/leveldb "
    "input/network input/protocol input/protocol/websocket input/protocol/http input/protocol/mqtt "
    "input/protocol/nats input/protocol/tls input/protocol/proxy input/protocol/tcp "
    "input/protocol/kafka input/protocol/quic input/protocol/trace "
    "input/protocol/saved schema/load schema/print schema/canonical schema "
    "edit report read output/html output .";

std::string directory_of(const std::string& file) {
  return contains(file, "/") ? file.substr(0, file.rfind('/')) : ".";
}

/// Calls `visit` with each line of the library, and the path of its file under lib/pbdump.
void for_each_library_line(const std::function<void(const std::string&, Bytes)>& visit) {
  const std::filesystem::path root = PBDUMP_SOURCE_DIR "/lib/pbdump";
  size_t files = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(root)) {
    if (entry.path().extension() != ".h" && entry.path().extension() != ".cpp") continue;
    const std::string file = entry.path().lexically_relative(root);
    const std::string text = read_file(entry.path());
    for (Bytes rest = text; !rest.empty();) visit(file, take_line(rest));
    ++files;
  }
  REQUIRE(files > 0);
}

TEST_CASE("each directory of the library uses only those below it") {
  constexpr Bytes kInclude = "#include \"pbdump/";
  const std::vector<Bytes> layers = words(kLayers);
  Strings faults;
  for_each_library_line([&](const std::string& file, Bytes line) {
    if (!line.starts_with("#include \"")) return;
    const auto own = std::ranges::find(layers, directory_of(file));
    const auto used =
        std::ranges::find(layers, directory_of(std::string(line.substr(kInclude.size()))));
    if (!line.starts_with(kInclude) || own == layers.end() || used > own)
      faults.push_back(concat(file, ": ", line));
  });
  CHECK(join(faults, "\n") == "");
}

TEST_CASE("only base/ calls the operating system") {
  const std::regex system_header(
      "#include <(sys/|unistd|fcntl|dlfcn|poll|dirent|signal|termios).*");
  Strings faults;
  for_each_library_line([&](const std::string& file, Bytes line) {
    if (line.starts_with("#include <") && !file.starts_with("base/") &&
        std::regex_match(line.begin(), line.end(), system_header))
      faults.push_back(concat(file, ": ", line));
  });
  CHECK(join(faults, "\n") == "");
}

TEST_CASE("the library quotes none of the command's flags") {
  const std::string help = run("pbdump --help; pbdump edit --help; pbdump encode --help").out;
  const std::regex flag("\".*(--[a-z][a-z-]+)");
  Strings files;
  for_each_library_line([&](const std::string& file, Bytes line) {
    std::cmatch found;
    if (contains(line, "--") && !trim(line).starts_with("//") &&
        std::regex_search(line.begin(), line.end(), found, flag) &&
        contains(help, found.str(1) + " "))
      files.push_back(file);
  });
  std::ranges::sort(files);
  // The first has curl's flags, and the second a released value of the JSON view.
  std::erase(files, "input/protocol/saved/curl_command.cpp");
  CHECK(join(files, " ") == "shape/item.h");
}

}  // namespace
}  // namespace pbdump::test
