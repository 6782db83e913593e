#include "support/test.h"

namespace pbdump::test {
namespace {

Outcome diff_of_hex(const std::string& before, const std::string& after, const std::string& flags) {
  save("parts.proto",
       "syntax = 'proto3'; message S { int32 a = 1; int32 b = 2; }"
       "message M { S s = 1; repeated int32 r = 2; map<int32, int32> m = 3; }");
  save("before", from_hex(before));
  save("after", from_hex(after));
  return run("pbdump diff -q before after " + flags);
}

const std::string kPartsSchema = "--proto parts.proto -t M ";

TEST_CASE("diff compares each part of a message that it cannot merge") {
  CHECK(diff_of_hex("0a020801 0a021002", "0a020805 0a021002", kPartsSchema + "--as s=bytes").out ==
        "~ s[0]: <08 01> -> <08 05>\n");
}

TEST_CASE("diff reads a packed run with padded values as a parser does") {
  CHECK(diff_of_hex("1204 8100 8200", "1202 01 02", kPartsSchema).out ==
        "= r: encoding only: 2 bytes of varint padding, now 0\n");
}

TEST_CASE("diff takes a cut-off packed run for a broken part") {
  const Outcome outcome = diff_of_hex("1202 0180", "1202 0180", kPartsSchema);
  CHECK(outcome.status == 2);
  check_contains(outcome.err, "before: the packed run at offset 0 is broken");
}

TEST_CASE("diff does not unpack what --as calls a string") {
  check_contains(diff_of_hex("0868 0869", "0a026869", "--as 1=string").out, "104 -> \"hi\"");
}

TEST_CASE("diff pairs map keys that a parser cuts to the same") {
  check_contains(
      diff_of_hex("1a08 08ffffffff0f 1001", "1a0d 08ffffffffffffffffff01 1002", kPartsSchema).out,
      "~ m[0].value: 1 -> 2");
}

}  // namespace
}  // namespace pbdump::test
