#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("a file name in brackets is taken as it is") {
  save("x", from_hex("0801"));
  save("[x]", from_hex("0804"));
  CHECK(run("pbdump --to hex '[x]'").out == "0804\n");
}

TEST_CASE("an option with an empty value does not take the next word") {
  save("first", from_hex("0801"));
  save("second", from_hex("0802"));
  CHECK(run("pbdump --output= --to hex first second").out == "0801\n0802\n");
  CHECK(run("pbdump --to hex first").out == "0801\n");
  CHECK(run("pbdump -q --to hex --data=CAE=").out == "0801\n");
}

TEST_CASE("-o keeps the old file when there is no message for it") {
  const Outcome outcome = run("echo old >out; pbdump -x 0801 --message 5 -o out; echo $?; cat out");
  CHECK(outcome.out == "1\nold\n");
  check_contains(outcome.err, "there is no message to write to out");
}

TEST_CASE("an option's value is not taken for the command of the same name") {
  save("counted.bin", from_hex("0802"));
  const Outcome outcome = run("pbdump -o stats -q stats counted.bin && cat stats && rm stats");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == run("pbdump stats -q counted.bin").out);
}

TEST_CASE("-x keeps its place among the files") {
  save("side.bin", from_hex("0802"));
  CHECK(run("pbdump diff -x 0801 side.bin").out == "~ 1: 1 -> 2\n");
  CHECK(run("pbdump -x 0801 diff side.bin").out == "~ 1: 1 -> 2\n");
  CHECK(run("pbdump diff side.bin -x 0801").out == "~ 1: 2 -> 1\n");
  CHECK(run("pbdump --to hex side.bin -x 0801 side.bin").out == "0802\n0801\n0802\n");
}

TEST_CASE("varint refuses a list of numbers that is over the size limit") {
  const Outcome outcome =
      run("echo 1 >numbers; dd if=/dev/null of=numbers bs=1048576 seek=513 2>/dev/null; "
          "pbdump varint --to hex <numbers; echo $?; rm numbers");
  CHECK(outcome.out == "1\n");
  check_contains(outcome.err, "the input is more than the limit of 536870912 bytes");
}

TEST_CASE("each -x is an input of its own") {
  save("between.bin", from_hex("0802"));
  CHECK(run("pbdump --to hex -x 0801 between.bin -x 0803 -x 0804").out ==
        "0801\n0802\n0803\n0804\n");
  CHECK(run("pbdump diff -x 0801 -x 0802").out == "~ 1: 1 -> 2\n");
  check_contains(run("pbdump -x 0801 -x 0802").out, "-x #2");
}

TEST_CASE("a command of one input refuses a second -x") {
  CHECK(run("pbdump convert --to hex -x 0801 -x 0802").status == 2);
  CHECK(run("pbdump edit --set 1=3 -x 0801 -x 0802").status == 2);
  CHECK(run("pbdump varint -x 1 -x 2").status == 2);
  CHECK(run("pbdump varint 1 -x 2").status == 2);
}

}  // namespace
}  // namespace pbdump::test
