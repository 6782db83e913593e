#include "pbdump/base/file.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("a file, its redirection and a gzip of it give the messages in one order") {
  // The first is too small to be believed before the last has come.
  save("order.txt", "1,0801\nreply=CJYBEglkZXNrIGxhbXA=\n2,08ac0212096f616b207461626c65\n");
  for (const char* const command :
       {"pbdump order.txt", "pbdump <order.txt", "gzip <order.txt >order.gz; pbdump order.gz"}) {
    CHECK(run(command + std::string(" --to hex")).out ==
          "0801\n08960112096465736b206c616d70\n08ac0212096f616b207461626c65\n");
  }
}

}  // namespace
}  // namespace pbdump::test
