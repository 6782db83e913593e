#include <doctest/doctest.h>

#include <ostream>
#include <random>

#include "pbdump/wire/packed_kernel.h"
#include "pbdump/wire/reader.h"
#include "pbdump/wire/writer.h"
#include "pbdump/wire/zigzag.h"

// This file needs only lib/pbdump/wire, so it can be cross-compiled on its own.
namespace pbdump::wire {
namespace {

std::string plain_varint(uint64_t value) {
  std::string bytes;
  for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
  return bytes + static_cast<char>(value);
}

std::vector<uint64_t> values_around_every_width() {
  std::vector<uint64_t> values{UINT64_MAX};
  std::mt19937_64 random(1);
  for (int bit = 0; bit < 64; ++bit)
    values.insert(values.end(), {(uint64_t{1} << bit) - 1, uint64_t{1} << bit, random() >> bit});
  return values;
}

TEST_CASE("varints of every width match a plain loop, near the buffer's end and far from it") {
  for (const uint64_t value : values_around_every_width()) {
    const std::string expected = plain_varint(value);
    REQUIRE(varint_size(value) == expected.size());
    std::vector<char> exact(expected.size());
    CHECK(std::string(exact.data(), write_varint(exact.data(), value)) == expected);
    for (const std::string& buffer : {expected, expected + std::string(12, '\xff')}) {
      const char* at = buffer.data();
      uint64_t read = 0;
      CHECK(read_varint(at, at + buffer.size(), read) == Status::Ok);
      CHECK(read == value);
      CHECK(at == buffer.data() + expected.size());
    }
  }
}

TEST_CASE("a varint that needs more bytes is told from an invalid one") {
  const auto status_of = [](const std::string& bytes) {
    const char* at = bytes.data();
    uint64_t value = 0;
    return read_varint(at, at + bytes.size(), value);
  };
  for (size_t size = 0; size < 10; ++size)
    CHECK(status_of(std::string(size, '\xff')) == Status::NeedMore);
  CHECK(status_of(std::string(9, '\xff') + '\x01') == Status::Ok);
  CHECK(status_of(std::string(9, '\xff') + '\x02') == Status::Invalid);
  CHECK(status_of(std::string(10, '\x80')) == Status::Invalid);
  const std::string wide = plain_varint(uint64_t{1} << 32);
  const char* at = wide.data();
  uint32_t narrow = 0;
  CHECK(read_varint32(at, at + wide.size(), narrow) == Status::Invalid);
}

TEST_CASE("zigzag maps both widths") {
  CHECK(zigzag_encode32(5) == 10);
  CHECK(zigzag_encode32(-5) == 9);
  CHECK(zigzag_encode32(INT32_MIN) == 4294967295U);
  CHECK(zigzag_encode64(INT64_MIN) == UINT64_MAX);
  for (const uint64_t value : values_around_every_width()) {
    CHECK(zigzag_encode64(zigzag_decode64(value)) == value);
    CHECK(zigzag_encode32(zigzag_decode32(static_cast<uint32_t>(value))) ==
          static_cast<uint32_t>(value));
  }
}

TEST_CASE("the packed kernels agree with a plain loop and with each other") {
  std::vector<const PackedKernel*> kernels{&portable_kernel()};
  if (vector_kernel() != nullptr) kernels.push_back(vector_kernel());
  std::mt19937_64 random(2);
  for (int round = 0; round < 400; ++round) {
    std::vector<uint64_t> values(random() % 400);
    const uint64_t widest = 1 + random() % 64;
    std::string run;
    for (uint64_t& value : values) {
      const uint64_t width = 1 + random() % widest;
      run += plain_varint(value = random() >> (64 - width));
    }
    std::string damaged = run;
    damaged.insert(random() % (run.size() + 1), 9 + random() % 3, '\xff');
    std::vector<uint64_t> reference(values.size() + 1);
    const PackedRead expected = read_packed(portable_kernel(), damaged, reference);
    for (const PackedKernel* kernel : kernels) {
      std::vector<char> written(packed_size(values));
      CHECK(std::string(written.data(), write_packed(*kernel, written.data(), values)) == run);
      std::vector<uint64_t> read(values.size());
      CHECK(read_packed(*kernel, run, read) == PackedRead{values.size(), run.size(), Status::Ok});
      CHECK(read == values);
      read.push_back(0);
      CHECK(read_packed(*kernel, damaged, read) == expected);
      CHECK(std::equal(read.begin(), read.begin() + static_cast<ptrdiff_t>(expected.count),
                       reference.begin()));
    }
  }
}

TEST_CASE("a reader resumes across chunks") {
  const std::string message =
      Writer().add_uint(1, 300).add_bytes(2, "hello").add_double(3, 1.5).add_sint(4, -1).take();
  std::string pending;
  std::vector<uint32_t> numbers;
  for (const char byte : message) {
    pending += byte;
    Reader reader(pending);
    while (reader.next()) numbers.push_back(reader.token().number);
    CHECK((reader.rest().empty() || reader.error().needs_more_bytes()));
    pending = std::string(reader.rest());
  }
  CHECK(numbers == std::vector<uint32_t>{1, 2, 3, 4});
}

TEST_CASE("each fault has its place and its cause") {
  const std::vector<std::pair<std::string, Fault>> cases{
      {"\x80", Fault::TagCut},
      {"\x08\x80", Fault::ValueCut},
      {"\x0d\x01", Fault::ValueCut},
      {"\x12", Fault::LengthCut},
      {"\x12\x05xy", Fault::PayloadCut},
      {"\x0b", Fault::UnclosedGroup},
      {"\x0c", Fault::StrayEndGroup},
      {"\x0e", Fault::WireType},
      {"\x01", Fault::FieldNumber},
      {"\x88\x80\x80\x80\x10\x01", Fault::FieldNumber},
      {"\x08" + std::string(10, '\xff'), Fault::ValueOverflow}};
  for (const auto& [bytes, fault] : cases) {
    const Scan result = scan("\x08\x07" + bytes);
    CHECK(result.whole == 2);
    CHECK(result.error.fault == fault);
    CHECK(result.error.offset == 2);
  }
  CHECK(scan("\x0b\x14").error.fault == Fault::MismatchedEndGroup);
  CHECK(scan(std::string(101, '\x0b')).error.fault == Fault::TooDeep);
  CHECK(scan("\x08\x07\x1a\x0bhello").error.message() ==
        "field 3 at offset 2 declares 11 bytes; 5 remain");
}

TEST_CASE("a writer fills in the lengths of small and large payloads") {
  for (const size_t size : {size_t{0}, size_t{127}, size_t{128}, size_t{100000}}) {
    const std::string payload(size, 'x');
    Writer writer;
    const Writer::Mark outer = writer.begin();
    const Writer::Mark inner = writer.add_uint(1, 1).begin();
    writer.put_bytes(payload).end_len(inner, 2).end_len(outer, 3).end_group(outer, 4);
    const std::string inside = "\x08\x01\x12" + plain_varint(size) + payload;
    CHECK(writer.take() == "\x23\x1a" + plain_varint(inside.size()) + inside + "\x24");
  }
}

}  // namespace
}  // namespace pbdump::wire
