#include "pbdump/render/text.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

TEST_CASE("the heading of a message with no place starts with no comma") {
  Record record;
  record.bytes = "\x08\x01";
  record.origin.number = 1;
  const auto heading = [&](std::string_view type) {
    return to_text([&](Output& out) { write_heading(out, record, type, {}); });
  };
  CHECK(heading("") == "# message 1: 2 bytes\n");
  CHECK(heading("a.B") == "# message 1: a.B, 2 bytes\n");
}

}  // namespace
}  // namespace pbdump::test
