#include "pbdump/base/base64.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

const std::string kLamp = wire::Writer().add_uint(1, 150).add_bytes(2, "desk lamp").take();

std::string in_field(uint32_t number, Bytes payload) {
  return wire::Writer().add_bytes(number, payload).take();
}

std::string in_base64(Bytes bytes) {
  return to_text([&](Output& out) { write_base64(out, bytes); });
}

std::string in_gzip(Bytes bytes) { return run("gzip -n", bytes).out; }

TEST_CASE("a wrapped message is opened in place, unless that is turned off") {
  const std::string message = "\x08\x04" + in_field(3, in_base64(kLamp));
  const Outcome opened = run("pbdump", message);
  CHECK(opened.out ==
        "0000  1 varint 4                # zigzag 2\n"
        "0002  3 len    {                # base64, 20 bytes; offsets count in the 14 inside\n"
        "0000    1 varint 150            # zigzag 75\n"
        "0003    2 len    \"desk lamp\"\n"
        "      }\n");
  CHECK(opened.status == 0);
  check_contains(run("pbdump --no-open", message).out, "3 len    \"CJYBEglkZXNrIGxhbXA=\"");
  check_contains(run("pbdump explain", message).out, "as base64, that is a message of 14 bytes");
}

TEST_CASE("paths go through wrappings, at any depth") {
  const std::string message = in_field(8, in_gzip(in_field(3, in_base64(in_gzip(kLamp)))));
  check_contains(run("pbdump", message).out, "      2 len    \"desk lamp\"");
  CHECK(run("pbdump -s 8.3.2 --to binary", message).out == "desk lamp");
  check_contains(run("pbdump --as 8.3.1=sint32", message).out, "1 varint 75 ");
  check_contains(run("pbdump -s 8.3.2 --no-open", message).err, "no field matches");
}

TEST_CASE("JSON has what is inside only with --open, and encodes to the same bytes") {
  const std::string message =
      in_field(5, in_gzip(framed(Framing::Grpc, kLamp))) +
      in_field(6, framed(Framing::Be32, kLamp) + framed(Framing::Be32, kLamp));
  CHECK(run("pbdump --to json | jq -c '[.fields[].inside]'", message).out == "[null,null]\n");
  const std::string json = run("pbdump --to json --open", message).out;
  CHECK(run("jq -c '.fields[0].inside | .layers, .fields[1].value'", json).out ==
        "[\"gzip\",\"grpc\"]\n\"desk lamp\"\n");
  CHECK(run("jq -c '[.fields[1].inside.messages[].fields[0].value]'", json).out == "[150,150]\n");
  CHECK(run("pbdump encode", json).out == message);
}

TEST_CASE("diff looks inside a wrapped field") {
  save("old", in_field(8, in_gzip(kLamp)));
  save("new", in_field(8, in_gzip(kLamp + "\x18\x07")));
  CHECK(run("pbdump diff old new").out == "+ 8.3: 7\n");
}

TEST_CASE("ids and hashes in fields are never opened") {
  Random random(77);
  std::string message;
  for (uint32_t number = 1; number <= 400; ++number) {
    const std::string id = random_bytes(random, 8 + 4 * (random() % 7));
    message += in_field(number, number % 2 == 0 ? id : in_base64(id));
  }
  const std::string text = run("pbdump", message).out;
  check_contains(text, "400 len ");
  CHECK_FALSE(contains(text, "offsets count in"));
}

TEST_CASE("packed floats are not taken for a prefix and a message") {
  check_contains(run("pbdump -x '0a08 0000803f 00002041'").out, "[1.0, 10.0]");
}

TEST_CASE("wrapped fields share one budget, and say when it is spent") {
  const std::string large = in_field(1, "desk lamp") + in_field(2, std::string(30 << 20, 'a'));
  const std::string bomb = in_field(8, in_gzip(large));
  std::string message;
  for (int i = 0; i < 12; ++i) message += bomb;
  const Outcome outcome = run("pbdump -s 8.1 --to hex", message);
  CHECK(count_newlines(outcome.out) < 12);
  check_contains(outcome.err, "some are not opened");
}

}  // namespace
}  // namespace pbdump::test
