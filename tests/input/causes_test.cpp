#include "input/container/container_samples.h"
#include "pbdump/base/hex.h"

namespace pbdump::test {
namespace {

TEST_CASE("only bytes that look random and hold no message may be encrypted") {
  Random random(3);
  const std::string noise = "\x07" + random_bytes(random, 2000);
  CHECK(collect(noise).said("may be encrypted"));
  CHECK(!collect(concat(noise, note_number(1), note_number(2), noise)).said("encrypted"));
  std::string table = "\x07";
  for (uint64_t i = 0; i < 500; ++i) table += little(i % 7, 4);
  CHECK(collect(table).said("this is not one protobuf message"));
}

TEST_CASE("stale memory after a whole message is named, and damage inside one is not") {
  const std::string message = note_number(1);
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const Collector read = collect(message + "\xff\xff\x07" + random_bytes(random, 200));
    INFO(read.log);
    CHECK(read.said(fmt::format("as when a whole buffer is saved; try --take {}", message.size())));
  }
  CHECK(!collect(concat(message, "\x07", message, message)).said("--take"));
}

TEST_CASE("text is named although it is spelled and cut off, or has escapes") {
  const std::string cut =
      "<Buffer " + spaced_hex("header {\n  version: \"2.0\"\n  time") + " ... 650 more bytes>";
  CHECK(collect(cut).said("this is protobuf's text format"));
  CHECK(collect("node {\n  name: \"a\"\n  content: \"T\\306\\333\\277\"\n}\n")
            .said("this is protobuf's text format"));
}

TEST_CASE("other capture files are named") {
  CHECK(
      collect(std::string("snoop\0\0\0\0\0\0\2\0\0\0\4", 16)).said("a capture of snoop; editcap"));
  CHECK(collect(std::string("GMBU\0\2\1\0\xea\7\x0c\0", 12)).said("Network Monitor"));
}

}  // namespace
}  // namespace pbdump::test
