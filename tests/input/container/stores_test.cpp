#include "input/container/container_samples.h"
#include "pbdump/base/hashes.h"
#include "pbdump/input/container/blocks.h"

namespace pbdump::test {
namespace {

Strings notes_up_to(uint64_t last) {
  Strings notes;
  for (uint64_t id = 1; id <= last; ++id) notes.push_back(note_number(id));
  return notes;
}

TEST_CASE("the logs and tables that LevelDB and RocksDB wrote give their values, with the keys") {
  for (const std::string name : {"leveldb.log", "leveldb.ldb", "rocksdb_zstd_xxh3.sst",
                                 "rocksdb_lz4_partitioned.sst", "rocksdb_zlib_first_key.sst"}) {
    CAPTURE(name);
    const std::string file = testdata("stores/" + name);
    for (const size_t step : {size_t{0}, size_t{100}}) {
      const Collector read = collect(file, {}, step);
      REQUIRE(read.messages == notes_up_to(40));
      CHECK(read.places[6] == "key \"note:07\"");
      CHECK(read.errors == 0);
    }
    damage_each_byte(file, "leveldb", Checksums::CoverMessages, 23);
  }
}

std::string log_fragment(char type, const std::string& data) {
  return little(masked_crc32c(type + data), 4) + little(data.size(), 2) + type + data;
}

TEST_CASE("a log's record may span blocks, and damage costs only its own") {
  const std::string large =
      wire::Writer().add_uint(1, 7).add_bytes(2, std::string(40000, 'a')).take();
  std::string log = log_fragment(1, note_number(1));
  const size_t room = 32768 - log.size() - 7;
  log += log_fragment(2, large.substr(0, room)) + log_fragment(4, large.substr(room)) +
         log_fragment(1, note_number(2));
  CHECK(collect(log).messages == Strings{note_number(1), large, note_number(2)});
  log[1000] = 'b';
  const Collector damaged = collect(log);
  CHECK(damaged.messages == Strings{note_number(1), note_number(2)});
  CHECK(damaged.log == "read as a LevelDB log\nthe record at offset 48 has a wrong checksum\n");
}

TEST_CASE("a property list gives its data, from lists inside it and from a database too") {
  for (const std::string name : {"binary.plist", "xml.plist"}) {
    const std::string file = testdata("stores/" + name);
    const Collector read = collect(file);
    CHECK(read.messages == notes_up_to(4));
    CHECK(read.places == Strings{".first", ".größe[0]", ".größe[1]", ".more, .$objects[1]"});
    CHECK(collect(file.substr(0, file.size() - 20)).errors == 1);
    damage_each_byte(file, "plist", Checksums::None, 3);
  }
  Database database("plists.db");
  database.execute("CREATE TABLE t (data)");
  database.insert("t", testdata("stores/binary.plist"));
  CHECK(collect(database.bytes()).messages == notes_up_to(4));
}

TEST_CASE("both versions of SEGB give their records, with the time") {
  const std::string time = little(std::bit_cast<uint64_t>(733692800.5), 8);
  std::string first, second, table;
  for (const std::string& note : {note_number(1), std::string(9, '\0'), note_number(2)}) {
    const std::string state = little(note[0] == 0 ? 3 : 1, 4), checksum = little(crc32_of(note), 8);
    first += concat(little(note.size(), 4), state, time, time, checksum, note,
                    std::string(-note.size() % 8, '\0'));
    second += checksum + note;
    table += concat(little(second.size(), 4), state, time);
    second.append(-second.size() % 4, '\0');
  }
  first.insert(0, little(56 + first.size(), 52) + "SEGB");
  second = "SEGB" + little(3, 28) + second + std::string(64, '\0') + table;
  for (const std::string& file : {first, second}) {
    const Collector read = collect(file);
    REQUIRE(read.messages == notes_up_to(2));
    CHECK(read.places[0].ends_with(", 2024-04-01T19:33:20Z"));
    CHECK(read.log == "read as an SEGB file\nskipped 1 record deleted\n");
    CHECK(collect(file.substr(0, file.size() - 20)).errors == 1);
  }
}

}  // namespace
}  // namespace pbdump::test
