#include <lz4.h>

#include "input/container/container_samples.h"
#include "pbdump/input/container/blocks.h"

namespace pbdump::test {
namespace {

std::string osm_block(Bytes type, uint32_t field, Bytes data, uint64_t unpacked_size) {
  const std::string blob = wire::Writer().add_uint(2, unpacked_size).add_bytes(field, data).take();
  const std::string header = wire::Writer().add_bytes(1, type).add_uint(3, blob.size()).take();
  return big(header.size(), 4) + header + blob;
}

std::string osm_zlib(Bytes type, Bytes message) {
  return osm_block(type, 3, written_as("zlib", message), message.size());
}

TEST_CASE("OSM blocks are unpacked from each compression") {
  const std::string note = note_number(1);
  std::string lz4(100, '\0');
  lz4.resize(static_cast<size_t>(
      LZ4_compress_default(note.data(), lz4.data(), static_cast<int>(note.size()), 100)));
  const std::string file = osm_zlib("OSMHeader", kAbc) + osm_block("OSMData", 1, note, 0) +
                           osm_block("OSMData", 4, written_as("xz", note), note.size()) +
                           osm_block("Index", 1, note, 0) +
                           osm_block("OSMData", 6, lz4, note.size()) +
                           osm_block("OSMData", 7, written_as("zstd", note), note.size());
  const Unpacked got(file);
  CHECK(got.messages == Strings{kAbc, note, note, note, note});
  CHECK(got.places.back() == "block 6 (OSMData)");
  CHECK(got.series.front() == "OSMHeader");
  CHECK(got.errors == 0);
  check_contains(got.log, "skipped 1 block of an unknown type (Index)");
  CHECK(collect(file, {}, 1).messages == got.messages);
}

TEST_CASE("OSM goes on after a block that lies about its size") {
  const std::string bomb = written_as("zlib", std::string(1 << 20, '\0'));
  const Unpacked got(osm_block("OSMHeader", 3, bomb, 10) +
                     osm_block("OSMData", 3, bomb, 1ULL << 40) + osm_zlib("OSMData", kAbc));
  CHECK(got.messages == Strings{kAbc});
  check_contains(got.log, "block 1 at offset 0 holds more than the 10 bytes it declares");
  check_contains(got.log, "no credible unpacked size");
  CHECK_FALSE(got.said("--max-size"));
}

TEST_CASE("damaged OSM never passes for intact") {
  const std::string first = osm_zlib("OSMHeader", kAbc);
  const std::string file = first + osm_zlib("OSMData", note_number(1));
  damage_each_byte(file, "osm", Checksums::CoverMessages);
  cut_at_each_byte(file, "osm", {first.size()});
}

std::string iwa_header(uint64_t id, uint64_t type, uint64_t size) {
  const std::string info = wire::Writer().add_uint(1, type).add_uint(3, size).take();
  return wire::Writer().add_uint(1, id).add_bytes(2, info).take();
}

std::string iwa_chunks(Bytes content, size_t chunk_size) {
  std::string file;
  for (size_t at = 0; at < content.size(); at += chunk_size) {
    const std::string block = written_as("snappy", content.substr(at, chunk_size));
    file += '\0' + little(block.size(), 3) + block;
  }
  return file;
}

TEST_CASE("iWork messages run across chunks, in series by type") {
  const std::string note = note_number(1);
  const std::string first = iwa_header(7, 2001, note.size());
  const std::string second = iwa_header(8, 3, kAbc.size());
  const std::string content =
      framed(Framing::Delimited, first) + note + framed(Framing::Delimited, second) + kAbc;
  const std::string file = iwa_chunks(content, 25);
  const Unpacked got(file);
  CHECK(got.messages == Strings{first, note, second, kAbc});
  CHECK(got.places ==
        Strings{"object 7, header", "object 7, type 2001", "object 8, header", "object 8, type 3"});
  CHECK(got.series == Strings{"header", "type 2001", "header", "type 3"});
  CHECK(collect(file, {}, 1).messages == got.messages);
  damage_each_byte(file, "iwa", Checksums::None);
  cut_at_each_byte(file, "iwa");
}

TEST_CASE("an iWork payload that claims a terabyte is refused without advice") {
  const Unpacked got(iwa_chunks(framed(Framing::Delimited, iwa_header(1, 1, 1ULL << 40)), 100));
  check_contains(got.log, "cut off: it needs 1099511627776 bytes");
  CHECK_FALSE(got.said("--max-size"));
}

TEST_CASE("a Chrome extension gives its header, if that ends at the zip") {
  const auto crx = [](uint64_t version, uint64_t size) {
    return "Cr24" + little(version, 4) + little(size, 4) + kAbc + "PK";
  };
  const std::string file = crx(3, kAbc.size());
  CHECK(Unpacked(file).messages == Strings{kAbc});
  check_contains(Unpacked(file).log, "the zip archive at offset 20");
  check_contains(Unpacked(crx(3, 3)).log, "no zip archive follows the header, at offset 15");
  check_contains(Unpacked(crx(2, 3)).log, "it is CRX version 2");
  damage_each_byte(file, "crx", Checksums::None);
  cut_at_each_byte(file, "crx");
}

TEST_CASE("an Android payload gives its manifest and signatures") {
  const std::string note = note_number(1);
  const std::string manifest =
      wire::Writer().add_uint(3, 4096).add_uint(4, 4).add_uint(5, note.size()).take();
  const std::string old = "CrAU" + big(1, 8) + big(manifest.size(), 8) + manifest + "data" + note;
  CHECK(Unpacked(old).messages == Strings{manifest, note});

  const std::string metadata =
      "CrAU" + big(2, 8) + big(manifest.size(), 8) + big(kAbc.size(), 4) + manifest + kAbc;
  const std::string file = metadata + "data" + note;
  CHECK(Unpacked(file).places == Strings{"manifest", "metadata signature", "payload signature"});
  CHECK(collect(file, {}, 1).messages == Strings{manifest, kAbc, note});
  damage_each_byte(file, "android-payload", Checksums::None);
  cut_at_each_byte(file, "android-payload", {metadata.size()});
}

std::string mcap_record(char opcode, const std::string& body) {
  return opcode + little(body.size(), 8) + body;
}

std::string mcap_text(const std::string& text) { return little(text.size(), 4) + text; }

std::string mcap_channel(uint64_t id, const std::string& topic, const std::string& encoding) {
  return mcap_record(
      4, little(id, 2) + little(1, 2) + mcap_text(topic) + mcap_text(encoding) + little(0, 4));
}

std::string mcap_message(uint64_t channel, const std::string& data) {
  return mcap_record(5, little(channel, 2) + little(0, 20) + data);
}

std::string mcap_chunk(const std::string& compression, const std::string& records, uint64_t size) {
  const std::string packed = compression.empty() ? records : written_as(compression, records);
  return mcap_record(6, little(0, 16) + little(size, 8) + little(crc32_of(records), 4) +
                            mcap_text(compression) + little(packed.size(), 8) + packed);
}

enum class DataCrc : uint8_t { Absent, Present };

std::string mcap_file(const std::string& records, DataCrc crc = DataCrc::Absent) {
  const std::string magic = "\x89MCAP0\r\n";
  const std::string schema =
      mcap_record(3, little(1, 2) + mcap_text("a.Note") + mcap_text("protobuf") + mcap_text(kAbc));
  const std::string data = magic + mcap_record(1, little(0, 8)) + schema +
                           mcap_channel(1, "/notes", "protobuf") + mcap_channel(2, "/imu", "cdr") +
                           records;
  return data + mcap_record(15, little(crc == DataCrc::Present ? crc32_of(data) : 0, 4)) + schema +
         mcap_record(2, little(0, 20)) + magic;
}

TEST_CASE("MCAP gives its protobuf channels, their type and their schema") {
  const std::string note = note_number(1);
  const std::string records = mcap_message(1, note) + mcap_message(2, "other");
  std::string all = records;
  for (const char* compression : {"", "lz4", "zstd"})
    all += mcap_chunk(compression, records, records.size());
  const std::string file = mcap_file(all, DataCrc::Present);
  const Unpacked got(file);
  CHECK(got.errors == 0);
  CHECK(got.messages == Strings(4, note));
  CHECK(got.places.back() == "/notes, message 4");
  CHECK(got.series == Strings(4, "/notes"));
  CHECK(got.types == Strings(4, "a.Note"));
  CHECK(got.schemas == Strings{kAbc});
  CHECK(Unpacked(written_as("gzip", file)).schemas == Strings{kAbc});
  check_contains(got.log, "skipped 4 records in another encoding (/imu in cdr)");
  CHECK(collect(file, {}, 1).messages == got.messages);
  damage_each_byte(file, "mcap", Checksums::CoverMessages);
  cut_at_each_byte(file, "mcap");
}

TEST_CASE("MCAP names a bad chunk and reads the next") {
  const std::string records = mcap_message(1, kAbc);
  const std::string good = mcap_chunk("", records, records.size());
  std::string altered = good;
  altered.back() = 'd';
  check_contains(Unpacked(mcap_file(altered)).log, "has a wrong CRC");
  const Unpacked got(mcap_file(mcap_chunk("zstd", records, 1ULL << 40) + good));
  CHECK(got.messages == Strings{kAbc});
  check_contains(got.log, "is damaged: it claims 1099511627776 bytes");
  check_contains(Unpacked(mcap_file(mcap_message(9, kAbc))).log,
                 "channel 9, which is not declared");
  check_contains(Unpacked(mcap_file(mcap_message(2, "x"))).log,
                 "it holds 1 record in another encoding (/imu in cdr)");
}

}  // namespace
}  // namespace pbdump::test
