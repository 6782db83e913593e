#include "pbdump/decode.h"
#include "pbdump/shape/reading.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// The readings of field 1, when it occurs with these payloads.
std::string readings_of(const Strings& payloads) {
  wire::Writer writer;
  for (const std::string& payload : payloads) writer.add_bytes(1, payload);
  const std::string bytes = writer.take();
  Strings names;
  for (const Field& field : decode(bytes).fields)
    names.push_back(name_of(Reading{field.type, field.packed}));
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return join(names, " ");
}

TEST_CASE("text that happens to parse is still text") {
  for (const char* const text :
       {"PLAYERSTATS", "index.txt", "hi", "你好", "(1)", "line one\nline two\n"})
    CHECK(readings_of({text}) == "string");
}

TEST_CASE("one payload gets the reading that it looks most like") {
  CHECK(readings_of({"\x0a\x20" + std::string(32, 'a')}) == "message");
  CHECK(readings_of({from_hex("03 8e 02 9e a7 05")}) == "packed:uint64");
  CHECK(readings_of({from_hex("0000c03f 00002041")}) == "packed:float");
  CHECK(readings_of({from_hex("9a9999999999b93f 333333333333f33f")}) == "packed:double");
  CHECK(readings_of({from_hex("00000000")}) == "packed:float");
  CHECK(readings_of({from_hex("ff00d0a1")}) == "bytes");
  CHECK(readings_of({from_hex("02") + std::string(62, '\0')}) == "packed:uint64");
  CHECK(readings_of({from_hex("01 02 03")}) == "packed:uint64");
  CHECK(readings_of({from_hex("64 c801 ac02")}) == "packed:uint64");
  CHECK(readings_of({" Y"}) == "message");
  CHECK(readings_of({"\n\n" + std::string(10, ' ')}) == "string");
}

TEST_CASE("zeros, bitmaps and wide integers are bytes") {
  for (const size_t size : {1U, 20U, 256U})
    CHECK(readings_of({std::string(size, '\0')}) == "bytes");
  CHECK(readings_of({std::string(27, '\0') + from_hex("0a7c3b9e01")}) == "bytes");
  CHECK(readings_of({from_hex("800040") + std::string(29, '\0')}) == "bytes");
}

TEST_CASE("short noise is seldom a packed run") {
  Random random(7);
  int runs = 0;
  for (int i = 0; i < 300; ++i)
    runs += readings_of({random_bytes(random, 6)}).starts_with("packed") ? 1 : 0;
  CHECK(runs < 30);
}

TEST_CASE("a close call follows the other fields of its message") {
  const auto zeros_are_packed_beside = [](const std::string& sibling) {
    wire::Writer writer;
    writer.add_bytes(1, std::string(6, '\0'));
    writer.add_bytes(2, sibling);
    const std::string bytes = writer.take();
    return decode(bytes).fields.at(0).packed;
  };
  CHECK(zeros_are_packed_beside(from_hex("01 02 03 04 05 06")));
  CHECK_FALSE(zeros_are_packed_beside(from_hex("ff fe 00 80 81 99")));
}

TEST_CASE("a path is judged by all of its occurrences") {
  CHECK(readings_of({from_hex("0801")}) == "message");
  CHECK(readings_of({from_hex("0801"), from_hex("010203"), from_hex("070605"), from_hex("02")}) ==
        "packed:uint64");
  CHECK(readings_of({from_hex("594d421d0d"), from_hex("2b7c2b531f576b0d"),
                     from_hex("3b6f5e58800139430d")}) == "packed:uint64");
  Random random(4);
  Strings ids;
  for (int i = 0; i < 200; ++i) ids.push_back(random_bytes(random, 16));
  CHECK(readings_of(ids) == "bytes");
}

TEST_CASE("occurrences of different kinds each get their own reading") {
  CHECK(readings_of({"some plain words", kAbc, from_hex("ff fe 00 80 81")}) ==
        "string message bytes");
}

TEST_CASE("zigzag is chosen only where the values say so") {
  const auto type_of = [](auto add) {
    wire::Writer writer;
    for (int64_t i = 1; i <= 40; ++i) add(writer, i * 37 + i * i);
    const std::string bytes = writer.take();
    return decode(bytes).fields.at(0).type;
  };
  CHECK(type_of([](wire::Writer& writer, int64_t value) { writer.add_sint(1, -value / 2); }) ==
        Type::SInt64);
  CHECK(type_of([](wire::Writer& writer, int64_t value) { writer.add_int(1, value / 2); }) ==
        Type::UInt64);
  CHECK(type_of([](wire::Writer& writer, int64_t value) { writer.add_int(1, value * 1000); }) ==
        Type::UInt64);
  CHECK(type_of([](wire::Writer& writer, int64_t value) { writer.add_int(1, -value); }) ==
        Type::Int64);
}

}  // namespace
}  // namespace pbdump::test
