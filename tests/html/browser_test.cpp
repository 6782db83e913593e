#include "html/browser.h"

#include "support/test.h"

namespace pbdump::test {
namespace {

Browser& browser_with(const std::string& command) {
  // The scratch directory must be made first, so that it is removed last.
  scratch("");
  static Browser browser;
  browser.open(command);
  return browser;
}

std::string page_of(const std::string& json, const std::string& flags = "") {
  return "pbdump encode -x '" + json + "' | pbdump --to html " + flags;
}

const std::string kChosenField = "#tree [aria-selected=true]";
const std::string kNested = R"({"1":300, "3":{"1":"red", "2":7}, "4":"blue"})";

// `./dev test --browser` runs these.
TEST_SUITE("browser" * doctest::skip()) {
  TEST_CASE("moving in the tree lights the bytes and shows the working") {
    Browser& page = browser_with(page_of(kNested));
    CHECK(page.text_of("#bytes .hex.tag") == "08");
    CHECK(page.text_of("#bytes .hex.payload") == "ac|02");
    check_contains(page.text_of("#working"), "= 300");
    page.press(std::string("j") + Browser::kDown);
    CHECK(page.text_of(kChosenField) == "1: \"red\"");
    CHECK(page.text_of("#bytes .hex.tag") == "0a");
    CHECK(page.text_of("#bytes .hex.length") == "03");
    CHECK(page.text_of("#bytes .hex.payload") == "72|65|64");
    CHECK(page.text_of("#path") == "3.1 at offset 5 (0x5), 5 bytes");
  }

  TEST_CASE("a click or a key in the bytes selects the field, and unfolds it") {
    Browser& page = browser_with(page_of(kNested));
    page.press("-");
    CHECK(page.text_of("#tree .field") == "1|3|4");
    page.click(".hex[data-offset='11']");
    CHECK(page.text_of("#path") == "3.2 at offset 10 (0xa), 2 bytes");
    CHECK(page.text_of("#tree .field") == "1|3|1|2|4");
    page.press(Browser::kRight);
    CHECK(page.text_of(kChosenField) == "4: \"blue\"");
  }

  TEST_CASE("keys and clicks fold, search and show help") {
    Browser& page = browser_with(page_of(kNested));
    page.press("jh");
    CHECK(page.text_of("#tree .field") == "1|3|4");
    page.click("[aria-expanded=false] .fold");
    CHECK(page.text_of("#tree .field") == "1|3|1|2|4");
    page.press(std::string("/BLUE") + Browser::kEnter);
    CHECK(page.text_of(kChosenField) == "4: \"blue\"");
    CHECK(page.text_of("#found") == "match 1 of 1");
    page.press("?");
    CHECK(page.evaluate("document.querySelector('dialog').open") == "true");
    page.press(std::string(Browser::kEscape) + "g");
    check_contains(page.text_of(kChosenField), "1: 300");
  }

  TEST_CASE("a capture lists its messages and events") {
    Browser& page = browser_with("pbdump testdata/captures/session.pcap --to html");
    check_contains(page.text_of("#heading"), "message 1: ");
    page.click("#entries .event");
    check_contains(page.text_of("#tree"), "event: ");
    page.press("g");
    CHECK(page.text_of("#heading") == page.text_of("#entries .row:first-child"));
    page.press(std::string(Browser::kTab) + "]");
    CHECK(page.text_of("#heading") == page.text_of("#entries .row:nth-child(2)"));
  }

  TEST_CASE("a wrapped field has bytes of its own") {
    Browser& page = browser_with(page_of(R"({"2":"CJYBEgtoZWxsbyB0aGVyZQ=="})"));
    page.press("j");
    CHECK(page.text_of("#buffer") == "inside field 2, after base64, 16 bytes");
    CHECK(page.text_of("#bytes .hex.payload") == "96|01");
  }

  TEST_CASE("a selected field keeps its offsets") {
    Browser& page = browser_with(page_of(kNested, "--select 3.2"));
    CHECK(page.text_of("#path") == "3.2 at offset 10 (0xa), 2 bytes");
    CHECK(page.text_of("#bytes .hex") == "10|07");
  }

  TEST_CASE("a fault is said, and a key goes to it") {
    Browser& page = browser_with("pbdump --from hex -x '0801 1002 1a05ff' --to html");
    check_contains(page.text_of("#notes .error"), "offset 4");
    page.press("f");
    CHECK(page.text_of("#bytes .hex.tag") == "1a");
    check_contains(page.text_of(kChosenField + " .error"), "offset 4");
  }

  TEST_CASE("the end of a long message is reached") {
    Browser& page = browser_with("seq 5000 | jq -s '{\"1\":.}' | pbdump encode | pbdump --to html");
    page.press("G");
    check_contains(page.text_of(kChosenField), "1: 5000");
    CHECK(page.text_of("#bytes .hex.payload") == "88|27");
  }

  TEST_CASE("markup in the input is shown as text, and no other script can run") {
    Browser& page =
        browser_with(page_of(R"({"1":"<!--<script></script><img src=x>\u202e"})", "--as 1=string"));
    check_contains(page.text_of(kChosenField), R"("<!--<script></script><img src=x>\u202e")");
    CHECK(page.evaluate("document.images.length") == "0");
    page.evaluate(
        "document.body.appendChild(document.createElement('script')).append('window.ran = 1')");
    CHECK(page.evaluate("window.ran") == "undefined");
  }

  TEST_CASE("the colours follow the system, and a key swaps them") {
    Browser& page = browser_with(page_of(kNested));
    const std::string background = "getComputedStyle(document.body).backgroundColor";
    page.prefer_colors("dark");
    CHECK(page.evaluate(background) == "rgb(14, 17, 22)");
    page.press("t");
    CHECK(page.evaluate(background) == "rgb(238, 240, 243)");
  }

  TEST_CASE("the chart of stats zooms, and names the savings") {
    Browser& page = browser_with(R"(pbdump encode -x '{"1":-1, "3":{"1":"a red mug", "2":7}}' |
                                    pbdump stats --to html)");
    check_contains(page.text_of("#savings"), "would save 9 bytes");
    page.click("#chart [title^='3:']");
    CHECK(page.text_of("#selected") == "3: 15 bytes, 57.7%");
    CHECK(page.text_of("#chart [title^='1:']") == "");
    page.press(Browser::kDown);
    CHECK(page.text_of("#chart .chosen") == "3.1 · 42.3%");
    page.press(Browser::kLeft);
    CHECK(page.text_of("#chart [title^='1:']") == "1 · 42.3%");
  }
}

}  // namespace
}  // namespace pbdump::test
