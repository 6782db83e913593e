#include <snappy-c.h>

#include <array>

#include "pbdump/base/hashes.h"
#include "pbdump/input/registry.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

constexpr std::array kStreamFramings{Framing::Grpc, Framing::Delimited, Framing::Be32,
                                     Framing::Le32, Framing::TfRecord};

std::string stream_of(Framing framing, const Strings& messages) {
  std::string stream;
  for (const std::string& message : messages) stream += framed(framing, message);
  return stream;
}

std::string snappy_block(Bytes bytes) {
  size_t size = snappy_max_compressed_length(bytes.size());
  std::string block(size, '\0');
  snappy_compress(bytes.data(), bytes.size(), block.data(), &size);
  return block.substr(0, size);
}

TEST_CASE("each framing is detected, however a pipe chunks it") {
  Random random(8);
  for (int round = 0; round < 60; ++round) {
    const Strings messages{ordinary_message(random), "", ordinary_message(random),
                           ordinary_message(random)};
    for (const Framing framing : kStreamFramings) {
      for (const size_t step : {size_t{0}, size_t{1}, size_t{7}}) {
        CAPTURE(name_of(framing));
        REQUIRE(collect(stream_of(framing, messages), {}, step).messages == messages);
      }
    }
    REQUIRE(collect(framed(Framing::Confluent, messages[0])).messages == Strings{messages[0]});
  }
}

TEST_CASE("an ordinary message, whole or cut off, is never taken for a wrapped one") {
  Random random(9);
  for (int round = 0; round < 2000; ++round) {
    const std::string message = ordinary_message(random);
    CAPTURE(message);
    REQUIRE(collect(message).messages == Strings{message});
    const std::string cut = message.substr(0, message.size() - 1);
    REQUIRE(collect(cut).messages == Strings{cut});
  }
  // Valid fields that start as zlib and zstd do.
  for (const char* const hex : {"78 01", "78 9c 01 08 01", "28 b5 2f fd 01 00 00 c0 3f"})
    CHECK(collect(from_hex(hex)).messages == Strings{from_hex(hex)});
}

TEST_CASE("when two readings fit, the other is named") {
  const Strings prices{wire::Writer().add_double(1, 56.14).take(),
                       wire::Writer().add_double(1, 42.61).take()};
  CHECK(collect(stream_of(Framing::Delimited, prices)).messages == prices);
  check_contains(collect(stream_of(Framing::Delimited, prices)).log, "--framing none");
  CHECK(collect("\x12\x0a\x09scip-java\x12\x05"
                "0.8.2")
            .said("--framing"));
}

TEST_CASE("a stream's message is given before any later byte is read") {
  for (const Framing framing : kStreamFramings) {
    const std::string stream = stream_of(framing, {kAbc, kAbc, kAbc});
    DripSource source(stream, stream.size() / 3, DripSource::Pace::Live);
    Collector collector;
    collector.on_message = [&] {
      CHECK(source.unread() == stream.size() / 3 * (3 - collector.messages.size()));
    };
    read_messages(source, {}, collector);
    CHECK(collector.messages.size() == 3);
  }
}

TEST_CASE("a damaged record does not stop the ones after it") {
  const Strings messages{"\x0f\x0f\x0f", kAbc, kAbc, "\x08", kAbc};
  for (const Framing framing : kStreamFramings)
    CHECK(collect(stream_of(framing, messages)).messages == messages);
  std::string records = stream_of(Framing::TfRecord, {kAbc, kAbc, kAbc});
  CHECK(collect(records.substr(0, 8) + "xxxx" + records.substr(12)).messages.size() == 2);
  CHECK(collect(framed(Framing::Grpc, kAbc) + framed(Framing::Grpc, kAbc, 7) +
                framed(Framing::Grpc, kAbc))
            .messages.size() == 2);
  check_contains(collect(stream_of(Framing::Delimited, {kAbc, kAbc}) + "\n").log,
                 "stray final newline");
  records[14] ^= 1;
  CHECK(collect(records).said("record at offset 0 has a wrong checksum"));
  records[24] ^= 1;
  CHECK(collect(records).messages.size() == 2);
}

TEST_CASE("JSON restores a stream byte for byte, even a cut-off one") {
  const std::string web = framed(Framing::Grpc, kAbc) +
                          framed(Framing::Grpc, "grpc-status: 5\r\n", Frame::kWebTrailers);
  Strings streams{web, web + "\n", web + framed(Framing::Grpc, kAbc, 7),
                  from_hex("8800") + kAbc + framed(Framing::Delimited, kAbc),
                  from_hex("00 0000002a 04 02 06") + kAbc};
  for (const Framing framing : kStreamFramings) {
    const std::string stream = stream_of(framing, {kAbc, kAbc, "", kAbc});
    for (const size_t cut : {size_t{0}, size_t{2}, size_t{7}, size_t{9}})
      streams.push_back(stream.substr(0, stream.size() - cut));
  }
  for (const std::string& stream : streams)
    CHECK(run("pbdump --to json | pbdump encode", stream).out == stream);
}

TEST_CASE("each compression is undone, around a stream and inside a frame") {
  const std::string gzip = run("gzip -n", kAbc).out, zstd = run("zstd", kAbc).out,
                    block = snappy_block(kAbc);
  const std::string zlib = from_hex("789ce398c628c49c98940c00071801db");
  const std::string chunks = from_hex("ff060000") + "sNaPpY" +
                             wire::Writer()
                                 .put_fixed32(static_cast<uint32_t>(block.size() + 4) << 8)
                                 .put_fixed32(masked_crc32c(kAbc))
                                 .put_bytes(block)
                                 .take();
  for (const std::string& compressed : {gzip, zstd, zlib, chunks}) {
    CAPTURE(collect(compressed).log);
    CHECK(collect(compressed).messages == Strings{kAbc});
    CHECK(collect(compressed, {}, 1).errors == 0);
    CHECK(collect(framed(Framing::Grpc, compressed, Frame::kCompressed)).messages == Strings{kAbc});
  }
  CHECK(collect(snappy_block(kAbc + kAbc + kAbc)).messages == Strings{kAbc + kAbc + kAbc});
  CHECK(collect(block).said("also valid as snappy data (--compression snappy)"));
  CHECK(collect(block, {.compression = find_format("snappy")}).messages == Strings{kAbc});
  CHECK(collect(stream_of(Framing::Delimited, {gzip, gzip})).messages == Strings{kAbc, kAbc});
  CHECK(collect(gzip + gzip).messages == Strings{kAbc + kAbc});
  CHECK(collect(run("gzip -n | zstd", stream_of(Framing::Delimited, {kAbc, kAbc})).out)
            .said("read as zstd, gzip, 2 length-delimited messages"));
  CHECK(collect(gzip.substr(0, gzip.size() - 4)).said("gzip data is cut off"));
  CHECK(collect(chunks.substr(0, chunks.size() - 1) + "x").said("wrong checksum"));
  CHECK(collect(gzip, {.compression = nullptr}).messages == Strings{gzip});
}

TEST_CASE("CRC-32C has its published check value") {
  constexpr uint32_t kCheck = 0xe3069283;
  CHECK(masked_crc32c("123456789") == std::rotr(kCheck, 15) + 0xa282ead8);
}

TEST_CASE("the likely cause of broken input is named") {
  const std::vector<std::pair<std::string, std::string>> causes{
      {kAbc + "\n", "stray newline"},
      {kAbc + "\r\n", "stray newline"},
      {kAbc.substr(0, 6), "cut off, by at least 2 bytes"},
      {kAbc + std::string(9, '\0'), "9 zero bytes"},
      {from_hex("fffe 0800 0700 1200 0300"), "UTF-16"},
      {from_hex("08 efbfbd 01"), "UTF-8 string"},
      {from_hex("ffffff07") + kAbc, "--skip 4"},
      {R"({"name": "x"})", "this is JSON"},
      {"<!DOCTYPE html><html>", "HTML"},
      {"\x89PNG\r\n\x1a\n", "PNG"},
      {"PK\x03\x04\x14", "zip archive"},
      {"\x0d\x0a\x03"
       "abc\x0d\x0a\x01z",
       "text mode"}};
  for (const auto& [bytes, words] : causes) check_contains(collect(bytes).log, words);
  CHECK(collect(from_hex("ffffff07") + kAbc, {.skip = 4}).messages == Strings{kAbc});
}

}  // namespace
}  // namespace pbdump::test
