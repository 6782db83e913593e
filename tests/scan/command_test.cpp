#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

const std::string kJunk(5, '\xff');
const std::string kOrder = wire::Writer()
                               .add_uint(1, 4711)
                               .add_bytes(2, "a teapot, blue")
                               .add_bytes(3, "by Monday")
                               .take();

TEST_CASE("scan writes each find with its offset, and encode ignores that") {
  const std::string input = kJunk + kOrder + kJunk;
  const Outcome text = run("pbdump scan -s 2", input);
  CHECK(text.out ==
        "# message 1: found at offset 5, 30 bytes\n0003  2 len    \"a teapot, blue\"\n");
  CHECK(text.status == 0);
  check_contains(run("pbdump scan --to json", input).out, R"("frame":{"type":"found","offset":5})");
  CHECK(run("pbdump scan --to json | pbdump encode", input).out == kOrder);
}

TEST_CASE("scan fails only if no input has a message") {
  const Outcome none = run("pbdump scan", kJunk);
  CHECK(none.out.empty());
  CHECK(none.err == "pbdump: error: no message was found\n");
  CHECK(none.status == 1);
  save("scan_junk", kJunk);
  CHECK(run("pbdump scan scan_junk -", kOrder).status == 0);
}

TEST_CASE("one find does not sway the guesses for another") {
  const std::string other = wire::Writer()
                                .add_bytes(1, "the other kind")
                                .add_bytes(2, from_hex("ff 00 fe"))
                                .add_bytes(3, "of message")
                                .take();
  const std::string input = kJunk + other + kJunk + other + kJunk + kOrder;
  check_contains(run("pbdump scan --message 3 -s 2", input).out, "\"a teapot, blue\"");
}

TEST_CASE("dump says what scan sees, but not in a message that is only cut off") {
  const Outcome hidden = run("pbdump", kJunk + kJunk + kJunk + kOrder + kJunk + kOrder + kJunk);
  check_contains(hidden.err, "`pbdump scan` sees 2 messages in this input");
  CHECK(hidden.status == 1);

  const std::string whole =
      wire::Writer().add_bytes(1, kOrder).add_bytes(2, kOrder + kOrder).take();
  const Outcome cut = run("pbdump", whole.substr(0, whole.size() - 4));
  check_contains(cut.err, "declares 60 bytes");
  CHECK(!contains(cut.err, "scan"));
}

}  // namespace
}  // namespace pbdump::test
