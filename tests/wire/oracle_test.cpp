#include "pbdump/decode.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("the codec reads and writes what protoc does") {
  const std::string encoded = run("protoc -Itestdata/schemas --encode=test.Legacy legacy.proto",
                                  "id: -7 weight: 2.5 label: 'hello' extra: 300")
                                  .out;
  CHECK(wire::Writer()
            .add_int(1, -7)
            .add_float(2, 2.5F)
            .add_bytes(3, "hello")
            .add_int(4, 300)
            .take() == encoded);
  const Message message = decode(encoded);
  REQUIRE(message.fields.size() == 4);
  CHECK(message.fields[0].as_int() == -7);
  CHECK(message.fields[1].as_double() == 2.5);
  CHECK(message.fields[2].payload == "hello");
  CHECK(message.fields[3].offset == 23);
  CHECK_FALSE(message.error);
}

TEST_CASE("decode gives a tree, and all that came before a fault") {
  const std::string bytes = from_hex("1a 03 08 ac 02 22 06 03 8e 02 9e a7 05 2a 09 00");
  const Message message = decode(bytes);
  REQUIRE(message.fields.size() == 2);
  CHECK(message.fields[0].fields.at(0).value == 300);
  CHECK(message.fields[0].fields.at(0).offset == 2);
  CHECK(message.fields[1].packed_values() == std::vector<uint64_t>{3, 270, 86942});
  CHECK(message.error.offset == 13);
  CHECK(message.rest.size() == 3);
}

TEST_CASE("--to protoc equals protoc --decode_raw") {
  Random random(3);
  // The large ones are shared between two threads.
  for (const size_t size : {size_t{20000}, size_t{1500000}}) {
    std::string bytes = nested("\x08\x01", 12);
    while (bytes.size() < size) bytes += random_message(random, true);
    for (const std::string& message : {bytes, nested(bytes, 2)}) {
      const Outcome expected = run("protoc --decode_raw", message);
      REQUIRE(expected.status == 0);
      CHECK((run("pbdump --to protoc", message).out == expected.out));
    }
  }
}

}  // namespace
}  // namespace pbdump::test
