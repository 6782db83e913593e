#include <fmt/core.h>
#include <sqlite3.h>

#include <memory>

#include "input/container/container_samples.h"
#include "pbdump/base/file.h"

namespace pbdump::test {
namespace {

TEST_CASE("the blobs of a column vote") {
  Database database("vote.db");
  database.execute(
      "BEGIN; CREATE TABLE notes(data); CREATE TABLE ids(id); CREATE TABLE mixed(value)");
  const Strings notes{note_number(1), "\x08\x01", note_number(2)};
  database.insert("notes", notes[0]);
  database.insert("notes", notes[1]);
  database.insert("notes", written_as("gzip", notes[2]));
  Random random(1);
  for (int i = 0; i < 50; ++i) database.insert("ids", random_bytes(random, 16));
  database.insert("ids", "\x08\x01");
  for (const std::string blob : {"{}", "true", "12", "hi"}) database.insert("mixed", blob);
  database.insert("mixed", note_number(3));
  database.execute("COMMIT");

  const Unpacked got(database.bytes());
  CHECK(got.errors == 0);
  CHECK(got.messages == Strings{notes[0], notes[1], notes[2], note_number(3)});
  CHECK(got.places[2] == "notes.data, row 3");
  CHECK(got.series[3] == "mixed.value");
  check_contains(got.log, "1 blob that may be protobuf or chance (ids.id), 50 blobs without");
  CHECK(collect(database.bytes(), {}, 100).messages == got.messages);
}

TEST_CASE("text in a column of messages is read or counted") {
  Database database("text.db");
  database.execute("CREATE TABLE notes(data, title DEFAULT 'a title')");
  database.insert("notes(data)", note_number(1));
  for (const std::string& text :
       {note_number(2), run("base64 -w0", note_number(3)).out, std::string("none")}) {
    database.execute(
        fmt::format("INSERT INTO notes(data) VALUES (CAST({} AS TEXT))", Database::literal(text)));
  }
  const Unpacked got(database.bytes());
  CHECK(got.messages == Strings{note_number(1), note_number(2), note_number(3)});
  check_contains(got.log, "skipped 1 blob of text (notes.data)");
}

TEST_CASE("odd tables are read, and the database's own SQL is never run") {
  Database database("odd.db");
  database.execute(fmt::format(
      R"(CREATE TABLE "a""b"("c d" BLOB, rowid); INSERT INTO "a""b" VALUES ({0}, 99);
         CREATE TABLE keyed(k TEXT COLLATE ours PRIMARY KEY, v) WITHOUT ROWID;
         INSERT INTO keyed VALUES ('k', {0});
         CREATE TABLE made(a, b AS ({0})); INSERT INTO made VALUES (1);
         CREATE VIEW seen AS SELECT {0};
         CREATE VIRTUAL TABLE boxes USING rtree(id, low, high))",
      Database::literal(note_number(1))));
  const Unpacked got(database.bytes());
  CHECK(got.errors == 0);
  CHECK(got.places == Strings{"a\"b.c d, row 1", "keyed.v, row 1"});
}

TEST_CASE("committed rows in the write-ahead log are seen, and nothing is written") {
  run("mkdir live");
  Database database("live/a.db");
  database.execute("PRAGMA journal_mode = WAL; CREATE TABLE t(data)");
  database.insert("t", note_number(1));
  database.execute("PRAGMA cache_size = 1; BEGIN");
  for (int i = 0; i < 200; ++i) database.insert("t", note_number(2));
  const Outcome outcome =
      run(R"(mkdir copy; cp live/a.db live/a.db-wal copy; ln -s copy/a.db linked.db
    state() { stat -c '%n %y' copy copy/*; cksum copy/*; }
    before=$(state)
    for file in copy/a.db linked.db live/a.db; do pbdump --to json $file | jq -r .origin; done
    [[ $(state) == "$before" ]])");
  CHECK(outcome.out == "t.data, row 1\nt.data, row 1\nt.data, row 1\n");
  CHECK(outcome.status == 0);
  check_contains(Unpacked(database.bytes()).log, "-wal file");
}

TEST_CASE("a damaged page costs only its own rows") {
  Database database("damaged.db");
  database.execute("BEGIN; CREATE TABLE t(data)");
  for (uint64_t i = 1; i <= 50; ++i) database.insert("t", note_number(i));
  database.execute("COMMIT");
  std::string file = database.bytes();
  const size_t page = file.find(note_number(25)) / 512 * 512;

  const Unpacked cut(file.substr(0, page + 100));
  REQUIRE(cut.messages.size() > 10);
  check_contains(cut.log, fmt::format("cut off at offset {}", page + 100));

  file[page] = 'x';
  const Unpacked got(file);
  REQUIRE(got.messages.size() >= 38);
  CHECK(got.messages.back() == note_number(50));
  CHECK(got.errors == 1);
  check_contains(got.log, fmt::format("malformed (the last page read is at offset {})", page));
}

TEST_CASE("damage anywhere in a database is survived") {
  Database database("small.db");
  database.execute("CREATE TABLE t(data)");
  database.insert("t", note_number(1));
  damage_each_byte(database.bytes(), "sqlite", Checksums::None);
  cut_at_each_byte(database.bytes(), "sqlite", {}, 7);
}

TEST_CASE("rows behind damage in the write-ahead log are read, and the damage is an error") {
  Database database("live.db");
  database.execute(
      "PRAGMA journal_mode = WAL; CREATE TABLE t (data); PRAGMA wal_checkpoint(TRUNCATE)");
  std::string rows;
  for (uint64_t id = 1; id <= 6; ++id) {
    database.insert("t", note_number(id));
    rows += written_as("hex", note_number(id)) + "\n";
  }
  save("copy.db", database.bytes());
  const std::string log = read_file(scratch("live.db-wal"));
  // The second frame's page number, salt, checksum and page.
  for (const size_t at : {size_t{571}, size_t{577}, size_t{586}, size_t{900}}) {
    save("copy.db-wal", std::string(log).replace(at, 1, 1, static_cast<char>(~log[at])));
    const Outcome outcome = run("pbdump -q copy.db --to hex");
    CHECK(outcome.out == rows);
    CHECK(outcome.err ==
          "pbdump: error: in its -wal file, the frame at offset 568 is damaged or cut off, so rows "
          "may be missing or out of date\n");
  }
  save("copy.db-wal", log);
  CHECK(run("pbdump edit -q copy.db --set 1=1 --to hex | wc -l").out == "6\n");
}

}  // namespace
}  // namespace pbdump::test
