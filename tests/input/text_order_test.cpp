#include "pbdump/base/file.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("the messages of a small text file keep their order") {
  save("order.txt", read_file(PBDUMP_SOURCE_DIR "/testdata/fuzz/spelling/overtaken_payload"));
  const std::string out = run("pbdump order.txt").out;
  check_contains(out, "# message 1: line 1, column 12,");
  check_contains(out, "# message 2: line 1, column 75,");
}

}  // namespace
}  // namespace pbdump::test
