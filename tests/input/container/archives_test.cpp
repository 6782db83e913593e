#include "input/container/container_samples.h"
#include "pbdump/input/container/blocks.h"

namespace pbdump::test {
namespace {

enum class ZipForm : uint8_t { Stored, Deflated, Streamed, Zip64 };
using Files = std::vector<std::pair<std::string, std::string>>;

std::string zip_of(const Files& files, ZipForm form = ZipForm::Deflated, size_t listings = 1) {
  const bool is_wide = form == ZipForm::Zip64;
  const bool is_streamed = form == ZipForm::Streamed;
  std::string members, directory;
  for (const auto& [name, content] : files) {
    const std::string data = form == ZipForm::Stored ? content : packed_as("deflate", content);
    const std::string start = little(20, 2) + little(is_streamed ? 8 : 0, 2) +
                              little(form == ZipForm::Stored ? 0 : 8, 2) + little(0, 4);
    std::string sums = little(crc32_of(content), 4);
    sums += is_wide ? little(UINT64_MAX, 8) : little(data.size(), 4) + little(content.size(), 4);
    std::string extra;
    if (is_wide)
      extra = little(1, 2) + little(16, 2) + little(content.size(), 8) + little(data.size(), 8);
    const std::string lengths = little(name.size(), 2) + little(extra.size(), 2);
    for (size_t i = 0; i < listings; ++i) {
      directory.append("PK\1\2" + little(20, 2)).append(start).append(sums).append(lengths);
      directory.append(little(0, 10) + little(members.size(), 4)).append(name).append(extra);
    }
    members.append("PK\3\4").append(start).append(is_streamed ? little(0, 12) : sums);
    members.append(lengths).append(name).append(extra).append(data);
    if (is_streamed) members += "PK\7\x08" + sums;
  }
  const size_t count = files.size() * listings;
  if (!is_wide) {
    return members + directory + "PK\5\6" + little(0, 4) + little(count, 2) + little(count, 2) +
           little(directory.size(), 4) + little(members.size(), 4) + little(0, 2);
  }
  return members + directory + "PK\6\6" + little(44, 8) + little(0, 12) + little(count, 8) +
         little(count, 8) + little(directory.size(), 8) + little(members.size(), 8) + "PK\6\7" +
         little(0, 4) + little(members.size() + directory.size(), 8) + little(1, 4) + "PK\5\6" +
         std::string(16, '\xff') + little(0, 2);
}

TEST_CASE("a zip gives the members that hold messages, in each of its forms") {
  const Files files{{"a/one", note_number(1)},
                    {"word", "hi"},
                    {"two", packed_as("gzip", note_number(2))},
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
    CHECK(collect(packed_as("gzip", file), {}, 7).messages == got.messages);
  }
  const std::string file = run("tar -b1 -c member").out;
  damage_each_byte(file.substr(0, 1536), "tar", Checksums::None, 3);
  cut_at_each_byte(file, "tar", {1536}, 4);
}

}  // namespace
}  // namespace pbdump::test
