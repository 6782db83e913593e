#include "pbdump/output/html/page.h"

#include <nlohmann/json.hpp>

#include "pbdump/output/html/tree_page.h"
#include "pbdump/wire/writer.h"
#include "support/test.h"

namespace pbdump::test {
namespace {

/// As a browser cuts it out: up to the first '<'.
nlohmann::json data_of_page(const std::string& page) {
  constexpr std::string_view kStart = "id=\"data\">";
  const size_t start = page.find(kStart) + kStart.size();
  return nlohmann::json::parse(page.substr(start, page.find('<', start) - start));
}

TEST_CASE("no input can end the page's data, or put a control code in it") {
  CHECK(html::json_text("a\x1b\xff\"\xe2\x80\xae") == R"("a\\u001b\\xff\"\\u202e")");
  save("<b>", wire::Writer().add_bytes(1, "</script><!-- <img src=x>").take());
  const Outcome outcome = run("pbdump '<b>' '<b>' --as 1=string --to html");
  CHECK(outcome.status == 0);
  const nlohmann::json data = data_of_page(outcome.out);
  CHECK(data["entries"][0]["heading"] == "<b>");
  check_contains(data["lines"].dump(), "</script><!-- <img src=x>");
  check_contains(outcome.out, "content=\"default-src 'none';");
}

TEST_CASE("a page holds what was said of the input") {
  const Outcome outcome =
      run("pbdump -q --framing grpc --to html", framed(Framing::Grpc, kAbc).substr(0, 10));
  CHECK(outcome.status == 1);
  const nlohmann::json data = data_of_page(outcome.out);
  CHECK(data["entries"][0]["fault"] == true);
  check_contains(data["notes"].dump(), "the gRPC frame at offset 0 is cut off");
}

TEST_CASE("a page says what it leaves out") {
  const std::string large(html::TreePage::kMostBytesOfMessage, '\xff');
  const std::string message = wire::Writer().add_bytes(1, large).add_uint(2, 1).take();
  std::string stream;
  for (int i = 0; i < 8; ++i) stream += framed(Framing::Be32, message);
  const Outcome outcome = run("pbdump --framing be32 --to html", stream);
  const std::string said = "leaves out part of 6 messages and the last 2 of the messages";
  check_contains(outcome.err, said);
  check_contains(outcome.out, said);
  CHECK(outcome.status == 0);
}

TEST_CASE("scan and stats write pages too") {
  const std::string message = R"(pbdump encode -x '{"1":"some words","2":"more words","3":7}' | )";
  CHECK(data_of_page(run(message + "pbdump scan --to html").out)["entries"][0]["rows"].size() == 3);
  CHECK(data_of_page(run(message + "pbdump stats --to html").out)["bytes"] == 26);
}

}  // namespace
}  // namespace pbdump::test
