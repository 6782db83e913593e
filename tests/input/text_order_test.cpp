#include "pbdump/base/file.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("a file, its redirection and a gzip of it give the messages in one order") {
  save("order.txt", testdata("fuzz/spelling/overtaken_payload"));
  const std::string out = run("pbdump order.txt").out;
  check_contains(out, "# message 1: line 1, column 12,");
  check_contains(out, "# message 2: line 1, column 75,");
  CHECK(run("pbdump <order.txt").out == out);
  CHECK(run("gzip <order.txt >order.gz; pbdump order.gz").out == out);
}

}  // namespace
}  // namespace pbdump::test
