#include <cstdlib>
#include <filesystem>

#include "support/test.h"

namespace pbdump::test {
namespace {

/// For each file: its exit status, its notes, the start of its text view, and a sum of its JSON.
constexpr const char* kPinScript = R"sh(
  for file in "$folder"/*; do
    [[ $file == *.keylog || $file == *.jsonl ]] && continue
    keys=(); [[ -f ${file%.*}.keylog ]] && keys=(--keylog "${file%.*}.keylog")
    pbdump --max-size 1000000 "${keys[@]}" "$file" >view 2>notes
    echo "== ${file##*/}: exit $?, $(wc -l <view) lines," \
      "JSON $(pbdump --max-size 1000000 "${keys[@]}" --to json "$file" 2>/dev/null | md5sum | cut -c1-8)"
    { head -6 notes; head -8 view; } | cut -c1-200
  done)sh";

TEST_CASE("each sample and fuzz seed gives its pinned output") {
  namespace fs = std::filesystem;
  std::vector<fs::path> folders{"testdata/captures", "testdata/samples"};
  for (const auto& entry : fs::directory_iterator(scratch("testdata/fuzz"))) {
    if (entry.is_directory()) folders.push_back("testdata/fuzz" / entry.path().filename());
  }
  for (const fs::path& folder : folders) {
    const std::string pin = "testdata/pinned/" + folder.filename().string() + ".txt";
    const std::string real = run("folder=" + folder.string() + kPinScript).out;
    if (std::getenv("PBDUMP_UPDATE_DOCS") != nullptr) save(pin, real);
    CHECK(run("diff -au " + pin + " - 2>&1", real).out == "");
  }
}

}  // namespace
}  // namespace pbdump::test
