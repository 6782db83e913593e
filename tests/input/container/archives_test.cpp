#include "input/container/container_samples.h"
#include "pbdump/input/container/blocks.h"

namespace pbdump::test {
namespace {

TEST_CASE("a zip gives the members that hold messages, in each of its forms") {
  const Files files{{"a/one", note_number(1)},
                    {"word", "hi"},
                    {"two", written_as("gzip", note_number(2))},
                    {"tiny.pb", "\x08\x01"}};
  for (const ZipForm form :
       {ZipForm::Stored, ZipForm::Deflated, ZipForm::Streamed, ZipForm::Zip64}) {
    const std::string file = zip_of(files, form);
    const Unpacked got(file);
    CHECK(got.errors == 0);
    CHECK(got.messages == Strings{note_number(1), note_number(2), "\x08\x01"});
    CHECK(got.places == Strings{"a/one", "two", "tiny.pb"});
    check_contains(got.log, "skipped 1 member of text (word)");

    const Unpacked cut(file.substr(0, file.find("PK\1\2")));
    CHECK(cut.messages == got.messages);
    CHECK(cut.errors == 1);
    check_contains(cut.log, "no central directory");
  }
}

TEST_CASE("a damaged zip never passes for intact") {
  for (const ZipForm form : {ZipForm::Stored, ZipForm::Zip64}) {
    const std::string file = zip_of({{"a", note_number(1)}, {"b", note_number(2)}}, form);
    damage_each_byte(file, "zip", Checksums::CoverMessages);
    cut_at_each_byte(file, "zip");
  }
}

TEST_CASE("a member that was broken before it was packed is not dropped") {
  const std::string broken = note_number(1) + "\x22\x40" + "cut";
  const Unpacked got(zip_of({{"good", note_number(2)}, {"bad", broken}}));
  CHECK(got.messages == Strings{note_number(2), broken});
}

TEST_CASE("noise in a zip is no message") {
  Random random(1);
  Files files;
  for (size_t i = 0; i < 300; ++i) files.emplace_back("noise", random_bytes(random, 2 + i % 30));
  const Unpacked got(zip_of(files, ZipForm::Stored));
  CHECK(got.messages.empty());
  check_contains(got.log, "295 members without protobuf (noise)");
}

TEST_CASE("an archive within an archive joins places, and may hold nothing") {
  const Unpacked got(zip_of({{"in.zip", zip_of({{"one", note_number(1)}})},
                             {"text.zip", zip_of({{"readme", "just words"}})}}));
  CHECK(got.places == Strings{"in.zip, one"});
  CHECK(got.errors == 0);
  check_contains(got.log, "skipped 1 member without protobuf (text.zip)");
}

TEST_CASE("zip bombs are refused") {
  std::string deep = note_number(1);
  for (int i = 0; i < 20; ++i) deep = zip_of({{"z", deep}});
  check_contains(Unpacked(deep).log, "more than 8 layers");

  std::string wide(10000, '\0');
  for (int i = 0; i < 6; ++i) wide = zip_of(Files(10, {"z", wide}));
  check_contains(Unpacked(zip_of({{"z", wide}}), {.limits = {.max_size = 200000}}).log,
                 "the containers within containers hold more than the limit");

  const Unpacked shared(zip_of({{"one", note_number(1)}}, ZipForm::Stored, 50));
  CHECK(shared.messages == Strings{note_number(1)});
  check_contains(shared.log, "members that overlap");
}

TEST_CASE("tar is read as GNU and POSIX write it") {
  const std::string name = std::string(90, 'd') + "/" + std::string(60, 'f');
  save("member", note_number(1));
  for (const std::string form : {"gnu", "ustar", "pax"}) {
    std::string script = "mkdir -p " + name.substr(0, 90) + "; cp member " + name;
    script += "; echo words > readme; tar -b1 -c --format " + form;
    const std::string file = run(script.append(" readme ").append(name)).out;
    const Unpacked got(file);
    CHECK(got.messages == Strings{note_number(1)});
    CHECK(got.places == Strings{name});
    CHECK(got.errors == 0);
    CHECK(collect(written_as("gzip", file), {}, 7).messages == got.messages);
  }
  const std::string file = run("tar -b1 -c member").out;
  damage_each_byte(file.substr(0, 1536), "tar", Checksums::None, 3);
  cut_at_each_byte(file, "tar", {1536}, 4);
}

TEST_CASE("zips that were joined are all read, and other bytes after one are counted") {
  for (const ZipForm form : {ZipForm::Stored, ZipForm::Streamed, ZipForm::Zip64}) {
    const auto zip = [form](uint64_t id) { return zip_of({{"a.pb", note_number(id)}}, form); };
    check_finds(concat(zip(1), zip(2), zip(3)), {note_number(1), note_number(2), note_number(3)});
    check_finds(zip(1) + "a signature", {note_number(1)}, "skipped 11 bytes after the archive");
  }
}

TEST_CASE("macOS's metadata and sparse files are no broken messages") {
  const std::string metadata =
      from_hex("0005160700020000") + "Mac OS X        " + std::string(60, '\0');
  check_finds(zip_of({{"a.pb", note_number(1)}, {"._a.pb", metadata}}), {note_number(1)},
              "skipped 1 member of macOS metadata (._a.pb)");
  save("a.pb", note_number(1));
  run("for i in 0 1 2 3 4 5 6; do dd if=a.pb of=holes.pb bs=64K seek=$i status=none; done");
  for (const char* const format : {"gnu", "pax"}) {
    check_finds(
        run(concat("tar c --sparse --hole-detection=raw --format=", format, " holes.pb a.pb")).out,
        {note_number(1)},
        "skipped 1 member stored with holes; unpack the archive first (holes.pb)");
  }
}

}  // namespace
}  // namespace pbdump::test
