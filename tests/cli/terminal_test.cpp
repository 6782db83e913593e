#include "support/test.h"

namespace pbdump::test {
namespace {

/// What a command writes when its output is a terminal.
std::string on_terminal(const std::string& command) {
  std::string text = run("TERM=xterm script -qec \"" + command + "\" /dev/null").out;
  std::erase(text, '\r');
  return text;
}

TEST_CASE("a terminal gets colour, unless it is turned off") {
  const std::string plain = "0000  1 varint 150              # zigzag 75\n";
  const std::string coloured =
      "\x1b[0;2m0000  \x1b[0;1;34m1\x1b[0;2m varint \x1b[0;36m150\x1b[0;2m              # zigzag "
      "75\x1b[0m\n";
  CHECK(on_terminal("pbdump -q -x 089601") == coloured);
  CHECK(on_terminal("NO_COLOR=1 pbdump -q -x 089601") == plain);
  CHECK(on_terminal("TERM=dumb pbdump -q -x 089601") == plain);
  CHECK(on_terminal("pbdump -q -x 089601 --color never") == plain);
  CHECK(run("pbdump -x 089601").out == plain);
  CHECK(run("pbdump -x 089601 --color always").out == coloured);
}

TEST_CASE("a terminal gets indented JSON and no binary") {
  CHECK(on_terminal("pbdump -q -x 0801 --to json") ==
        "{\"fields\":[\n  {\"field\":1,\"wire\":\"varint\",\"offset\":0,\"type\":\"uint64\","
        "\"value\":1}]}\n");
  check_contains(on_terminal("pbdump -x 0801 --to binary"), "binary is not written to a terminal");
}

TEST_CASE("--all-readings adds each number's other readings, which encode ignores") {
  const std::string dump = "pbdump -q -x '08ffffffff0f 150000c0bf' --to json --all-readings | ";
  CHECK(run(dump + "jq -c '.fields[].also'").out ==
        "{\"sint64\":-2147483648,\"int32\":-1}\n"
        "{\"fixed32\":3217031168,\"sfixed32\":-1077936128}\n");
  CHECK(run(dump + "pbdump encode --to hex").out == "08ffffffff0f150000c0bf\n");
}

}  // namespace
}  // namespace pbdump::test
