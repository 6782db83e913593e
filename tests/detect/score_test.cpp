#include "pbdump/detect/score.h"

#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("rising numbers, text and nested messages save bits") {
  const std::string inner = from_hex("08 01 12 05") + "hello";
  const std::string message = from_hex("0a 0b") + "example.org" + from_hex("12 09") + inner;
  CHECK(bits_saved(message) >= kStrongEvidence);
  CHECK(bits_saved(from_hex("08 96 01 10 ac 02")) > bits_saved(from_hex("10 ac 02 08 96 01")));
  CHECK(bits_saved(from_hex("08 96 01")) > bits_saved(from_hex("08 96 81 00")));
  CHECK(bits_saved(from_hex("08 01 08 02")) > bits_saved(from_hex("08 01 0a 00")));
  CHECK(bits_saved(from_hex("0d 00 00 c0 3f")) > bits_saved(from_hex("0d 12 34 56 7e")));
}

TEST_CASE("two hashes in fields are clearly a message") {
  Random random(1);
  CHECK(bits_saved("\x0a\x20" + random_bytes(random, 32) + "\x1a\x20" + random_bytes(random, 32)) >=
        kClearEvidence);
}

TEST_CASE("noise seldom saves bits") {
  Random random(2);
  int clear = 0;
  for (int i = 0; i < 20000; ++i) {
    if (bits_saved(random_bytes(random, 16)) >= kClearEvidence) ++clear;
  }
  CHECK(clear <= 3);
}

TEST_CASE("prose and fills that parse save few bits") {
  for (const std::string& bytes :
       {std::string(40, ' '), std::string(36, '\n'), std::string("hi hi (a) 12345678")}) {
    CAPTURE(bytes);
    CHECK(bits_saved(bytes) < kClearEvidence);
  }
  CHECK(bits_saved(std::string(40, '\b')) == bits_saved("\b\b"));
}

TEST_CASE("only the start of a message may be cut off") {
  const std::string cut = from_hex("08 01 12 40") + "a string that goes on";
  CHECK(bits_saved(cut) == kNoMessage);
  CHECK(bits_saved_by_start(cut) >= kClearEvidence);
  CHECK(bits_saved_by_start(from_hex("08 01 0f")) == kNoMessage);
}

TEST_CASE("groups must match") {
  CHECK(bits_saved(from_hex("0b 08 01 0c")) > 0);
  CHECK(bits_saved(from_hex("0b 08 01 14")) == kNoMessage);
  CHECK(bits_saved(from_hex("0b 08 01")) == kNoMessage);
}

TEST_CASE("the work of weighing is bounded") {
  std::string fields;
  for (int i = 0; i < 500; ++i) fields += kAbc;
  CHECK(bits_saved(fields + fields) == bits_saved(fields));
  CHECK(bits_saved(nested(kAbc, 1000)) >= kStrongEvidence);
}

}  // namespace
}  // namespace pbdump::test
