#include "pbdump/find.h"

#include "pbdump/render.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("the library finds messages as the command does") {
  Strings methods;
  const FindResult result = find_messages_in_file(
      PBDUMP_SOURCE_DIR "/testdata/captures/kinds_python.pcap", [&](const FoundMessage& found) {
        methods.push_back(std::string(found.method) + " " + std::string(found.direction));
      });
  CHECK(result.errors.empty());
  CHECK(result.messages ==
        count_newlines(run("pbdump --to hex testdata/captures/kinds_python.pcap").out));
  CHECK(methods.at(0) == "/shop.v1.Shop/GetItem request");
}

TEST_CASE("the library gives faults as values") {
  Strings messages;
  const auto keep = [&](const FoundMessage& found) { messages.emplace_back(found.bytes); };
  const FindResult broken = find_messages("08 07 1a 0b 68", keep);
  CHECK(broken.read_as == "hex");
  CHECK(broken.errors == Strings{"field 3 at offset 2 declares 11 bytes; 1 remains"});
  CHECK(messages == Strings{"\x08\x07\x1a\x0bh"});
  check_contains(find_messages_in_file("/no/such/file", keep).errors.at(0), "No such file");
  CHECK_THROWS_AS(find_messages(kAbc, [](const FoundMessage&) { throw std::range_error("mine"); }),
                  std::range_error);
}

TEST_CASE("the library renders the command's text view") {
  CHECK(render_text(kAbc) == run("pbdump", kAbc).out);
  CHECK(render_text(kAbc, {.color = true}) == run("pbdump --color always", kAbc).out);
}

}  // namespace
}  // namespace pbdump::test
