#include "support/shell.h"

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "pbdump/base/file.h"

namespace pbdump::test {
namespace {

namespace fs = std::filesystem;

struct ScratchDirectory {
  ScratchDirectory() : path(fs::temp_directory_path() / "pbdump-test-XXXXXX") {
    if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("cannot make " + path);
    fs::create_directory_symlink(PBDUMP_SOURCE_DIR "/testdata", path + "/testdata");
  }
  ~ScratchDirectory() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }

  std::string path;
};

}  // namespace

std::string scratch(const std::string& name) {
  static const ScratchDirectory kDirectory;
  return name.starts_with('/') ? name : kDirectory.path + "/" + name;
}

void save(const std::string& name, Bytes bytes) {
  std::ofstream(scratch(name), std::ios::binary) << bytes;
}

std::string testdata(const std::string& name) {
  return read_file(PBDUMP_SOURCE_DIR "/testdata/" + name);
}

Outcome run(const std::string& script, Bytes input) {
  save(".script", "export PATH=\"" PBDUMP_BINARY_DIR
                  ":$PATH\" LC_ALL=C; unset SSLKEYLOGFILE NO_COLOR\n" +
                      script);
  save(".in", input);
  const int status = std::system(
      ("cd '" + scratch("") + "' && timeout 100 bash .script <.in >.out 2>.err").c_str());
  return {read_file(scratch(".out")), read_file(scratch(".err")),
          WIFEXITED(status) ? WEXITSTATUS(status) : -1};
}

}  // namespace pbdump::test
