#include <doctest/doctest.h>

#include "pbdump/wire/reader.h"
#include "pbdump/wire/writer.h"

namespace pbdump::test {
namespace {

using wire::WireType;

TEST_CASE("typed getters read what the writer added") {
  wire::Writer writer;
  writer.add_int(1, -7).add_sint(2, -2).add_float(3, 1.5F).add_double(4, -2.25);
  writer.add_fixed32(5, UINT32_MAX).add_uint(6, uint64_t{1} << 32 | 3).add_bytes(7, "lamp");
  const std::string bytes = writer.take();

  wire::Reader reader(bytes);
  REQUIRE(reader.next(1, WireType::Varint));
  CHECK(reader.get_int32() == -7);
  CHECK(reader.get_int64() == -7);
  REQUIRE(reader.next(2, WireType::Varint));
  CHECK(reader.get_sint64() == -2);
  REQUIRE(reader.next(3, WireType::I32));
  CHECK(reader.get_float() == 1.5F);
  REQUIRE(reader.next(4, WireType::I64));
  CHECK(reader.get_double() == -2.25);
  REQUIRE(reader.next(5, WireType::I32));
  CHECK(reader.get_sfixed32() == -1);
  REQUIRE(reader.next(6, WireType::Varint));
  CHECK(reader.get_uint32() == 3);
  CHECK(reader.get_sint32() == -2);
  REQUIRE(reader.next(7, WireType::Len));
  CHECK(reader.get_bytes() == "lamp");
  CHECK_FALSE(reader.next(7, WireType::Len));
  CHECK_FALSE(reader.error());
}

TEST_CASE("a search for a field passes over other wire types and whole groups") {
  wire::Reader reader("\x0a\x01x\x13\x08\x01\x14\x08\x02");
  REQUIRE(reader.next(1, WireType::Varint));
  CHECK(reader.get_uint64() == 2);

  wire::Reader unclosed("\x10\x01\x13\x08\x01");
  CHECK_FALSE(unclosed.next(1, WireType::Varint));
  CHECK(unclosed.error().fault == wire::Fault::UnclosedGroup);
  CHECK(unclosed.error().offset == 2);
}

TEST_CASE("a submessage closes itself") {
  wire::Writer writer;
  {
    const auto outer = writer.add_message(3);
    writer.add_uint(1, 150);
    const auto inner = writer.add_message(2);
    writer.add_bytes(1, "hi");
  }
  const std::string bytes = writer.add_uint(4, 1).take();
  CHECK(bytes == "\x1a\x09\x08\x96\x01\x12\x04\x0a\x02hi\x20\x01");

  wire::Reader reader(bytes);
  REQUIRE(reader.next(3, WireType::Len));
  wire::Reader inside = reader.get_message();
  REQUIRE(inside.next(1, WireType::Varint));
  CHECK(inside.get_uint64() == 150);
}

}  // namespace
}  // namespace pbdump::test
