#include "input/container/container_samples.h"
#include "protocols/streams.h"

namespace pbdump::test {
namespace {

/// Keys and values, with nothing that gives a length. Its newline and its key parse as a field.
std::string keyed_notes(const Strings& notes) {
  return "\xff\xfeSTORE" +
         wrap_each(notes, [](const std::string& note) { return "\xff\xff" + note + "\r\nkey"; });
}

const Strings kFourNotes{note_number(1), note_number(2), note_number(3), note_number(4)};

TEST_CASE("people are shown what is carved from an unknown file, and JSON keeps all of it") {
  const std::string file = keyed_notes(kFourNotes);
  const Outcome shown = run("pbdump -s 1", file);
  CHECK(shown.out.starts_with("# message 1: found at offset 9, 41 bytes\n0000  1 varint 1 "));
  CHECK(shown.err ==
        "pbdump: error: this is in no format that pbdump reads; what is shown was carved from it\n"
        "pbdump: carved 4 messages: 164 of 199 bytes (82%)\n");
  CHECK(shown.status == 1);
  CHECK(run("pbdump --to json | pbdump encode", file).out == file);
}

TEST_CASE("a message that is cut off, and text, are not carved up") {
  const std::string whole = wrap_each(
      kFourNotes, [](const std::string& note) { return wire::Writer().add_bytes(1, note).take(); });
  CHECK(!contains(run("pbdump", whole.substr(0, 150)).out, "# message"));
  CHECK(run("pbdump testdata/README.md").out == "");
}

TEST_CASE("scan looks inside a spelling that is all of the input") {
  CHECK(run("pbdump scan -q --to binary",
            written_as("base64", keyed_notes({note_number(1)}).substr(0, 50)))
            .out == note_number(1));
}

TEST_CASE("a member of an archive and a stream are carved in every view") {
  const std::string file =
      keyed_notes(kFourNotes) + "\xff" + std::string(40, '\7') + "\xff" + note_number(5);
  Strings notes = kFourNotes;
  notes.push_back(note_number(5));
  CHECK(collect(zip_of({{"store", std::string(50, '\7') + file}})).messages == notes);
  CHECK(run("pbdump -q --to json | jq -c '[.frame.type, .capture.protocol]' | uniq -c",
            sent_by_client(std::string(50, '\7') + file))
            .out == "      5 [\"found\",\"unknown\"]\n");
}

TEST_CASE("datagrams with headers of any size are carved") {
  Packets packets;
  for (const std::string& note : kFourNotes)
    packets.push_back(ipv4(true, 17, udp(std::string(40 + 3 * packets.size(), '\xff') + note)));
  CHECK(collect(pcap(packets)).messages == kFourNotes);
}

TEST_CASE("records of a type, a length and a value are no messages, behind any header") {
  const Wrap as_s7 = [](const std::string& item) {
    return from_hex("0300") + big(19 + item.size(), 2) +
           from_hex("02f080 3201 0000 0007 000e 0000 0401") + item;
  };
  Strings items, names;
  for (uint64_t i = 0; i < 40; ++i) {
    items.push_back(from_hex("120a 1002") + big(i + 1, 2) + from_hex("0001 84") + big(8 * i, 3));
    names.push_back(
        concat("\x1a\x08SUBSTATN\x1a\x0e"
               "ANALOG_INPUT",
               std::to_string(10 + i), std::string(i % 3, '\xa0')));
  }
  CHECK(collect(sent_by_client(wrap_each(items, as_s7), 31)).messages == Strings{});
  CHECK(collect(sent_by_client(wrap_each(names, as_s7))).messages == Strings{});
}

}  // namespace
}  // namespace pbdump::test
