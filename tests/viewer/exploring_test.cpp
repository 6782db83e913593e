#include <cstdlib>

#include "pbdump/base/base64.h"
#include "viewer/cells.h"
#include "viewer/tmux.h"

namespace pbdump::test {
namespace {

constexpr int kGreen = 2;
constexpr int kYellow = 3;
constexpr int kBlue = 4;

/// The text that is lit in a colour on one line, with a bar between its runs.
std::string lit_in(Tmux& tmux, size_t line, int color) {
  Strings texts;
  for (const PaintedRun& run : runs_of(tmux.painted_screen())) {
    if (run.line == line && run.paint.reverse && run.paint.color == color)
      texts.push_back(run.text);
  }
  return join(texts, "|");
}

TEST_CASE("the viewer lights a field's tag, length and payload, and shows its working") {
  save("abc.bin", kAbc);
  Tmux tmux("pbdump view abc.bin");
  tmux.see("1: 150");
  tmux.see("128 + 16 + 4 + 2 = 150");
  tmux.press("Down");
  tmux.see("2  string  at 3 (0x3)");
  tmux.see("tag: field 2, wire type 2 (len)");
  CHECK(lit_in(tmux, 2, kBlue) == "12|.");
  CHECK(lit_in(tmux, 2, kYellow) == "03|.");
  CHECK(lit_in(tmux, 2, kGreen) == "61 62 63|abc");
  tmux.press("q");
  tmux.see("[exit 0]");
}

TEST_CASE("moving in the viewer's bytes selects the innermost field") {
  Tmux tmux("pbdump view testdata/item.bin");
  tmux.see("at 0 (0x0)");
  tmux.press("Tab l l l");
  tmux.see("2  string  at 3 (0x3)");
  tmux.press("j j j j Right");
  tmux.see("8.1  float  at 36 (0x24)");
  tmux.press("End");
  tmux.see("8.2  float  at 44 (0x2c)");
  tmux.type("o0x1c\r");
  tmux.see("7  packed:uint64  at 28 (0x1c)");
  tmux.type("o45\r");
  tmux.see("offset 45 is past the end: the last is 44");
}

TEST_CASE("the viewer folds, and a search opens what hides its match") {
  Tmux tmux("pbdump view testdata/item.bin");
  tmux.see("1: 1.5");
  tmux.press("G h h");
  tmux.see("▸ 8");
  tmux.see_no("1: 1.5");
  tmux.type("/2.0\r");
  tmux.see("8.2  float");
  tmux.see("1: 1.5");
  tmux.type("/LAMP\r");
  tmux.see("\"LAMP\" is not found");
  tmux.type("/lamp\r");
  tmux.see("went on from the start");
  tmux.press("-");
  tmux.see("2  string  at 10 (0xa)");
  tmux.see_no("1: 1.5");
  tmux.press("'?'");
  tmux.see("next, previous fault");
  tmux.press("q +");
  tmux.see("1: 1.5");
}

TEST_CASE("the mouse selects, folds and scrolls in the viewer") {
  Tmux tmux("pbdump view testdata/item.bin");
  tmux.mouse(Tmux::Button::Left, "19.99");
  tmux.see("3  double  at 14");
  tmux.mouse(Tmux::Button::WheelDown, "19.99");
  tmux.see("7  packed:uint64  at 27");
  tmux.mouse(Tmux::Button::Left, "▾ 8");
  tmux.see_no("1: 1.5");
  tmux.mouse(Tmux::Button::Left, "96 01");
  tmux.see("1  uint64  at 1 (0x1)");
}

TEST_CASE("the viewer moves both ways through a message that passes many checkpoints") {
  std::string message;
  for (int i = 0; i < 50'000; ++i) message += kAbc;
  save("long.bin", message + "\x1a\x04last");
  Tmux tmux("pbdump view long.bin");
  tmux.see("1[0]  uint64");
  tmux.press("End k");
  tmux.see("2[49999]  string  at 399995");
  tmux.type("o4096\r");
  tmux.see("1[512]  uint64  at 4096");
  tmux.press("Up");
  tmux.see("2[511]  string  at 4091");
  tmux.press("PageUp");
  tmux.see("2[505]  string");
  tmux.press("g NPage");
  tmux.see("1[6]  uint64");
}

TEST_CASE("Escape stops a long search in the viewer") {
  // Far more fields than are searched in the time that a key takes, and few bytes in the file.
  run("head -c 30000000 /dev/zero | tr '\\0' '\\10' | gzip -1 > many.gz");
  Tmux tmux("pbdump view --framing none many.gz");
  tmux.see("1[0]");
  tmux.type("/777\r");
  tmux.see("Esc stops");
  tmux.press("Escape");
  tmux.see("stopped");
  tmux.press("j");
  tmux.see("1[1]");
}

TEST_CASE("the viewer lists a capture's messages and events, and searches through them") {
  Tmux tmux("pbdump view testdata/captures/session.pcap --proto testdata/schemas/shop.proto");
  tmux.see("45 messages");
  tmux.see("2 sku: \"A-1\"");
  tmux.mouse(Tmux::Button::Left, "message 2:");
  tmux.see("2 name: \"item-1\"");
  tmux.press("j");
  tmux.see("status: OK");
  tmux.type("\t/author\r");
  tmux.see("author  string");
  tmux.see("shop.v1.Note");
}

TEST_CASE("the viewer opens a wrapped field in place, with its own bytes") {
  const std::string text = to_text([](Output& out) { write_base64(out, testdata("item.bin")); });
  save("wrapped.bin", "\x08\x01\x12" + std::string(1, static_cast<char>(text.size())) + text);
  Tmux tmux("pbdump view wrapped.bin; pbdump view --no-open wrapped.bin");
  tmux.see("base64");
  tmux.press("j j j");
  tmux.see("2.2  string  at 3 (0x3)");
  tmux.see("Inside");
  tmux.see("0000  08 96 01 12 09 64 65 73");
  tmux.press("q");
  tmux.see("2: \"CJYB");
}

TEST_CASE("the viewer steps through the messages of one wrapped field, and edits inside one") {
  run("pbdump testdata/item.bin --to json | pbdump encode --framing grpc > item.grpc");
  const std::string stream = run("cat item.grpc").out + framed(Framing::Grpc, "\x58\x07");
  const std::string text = to_text([&](Output& out) { write_base64(out, stream); });
  save("stream.bin", "\x12" + std::string(1, static_cast<char>(text.size())) + text);
  Tmux tmux("pbdump view stream.bin");
  tmux.see("starts message 2");
  tmux.press("G k");
  tmux.see("2.8.2  float");
  tmux.type("je7\rw\r");
  tmux.see("to stream-edited.bin");
  check_contains(run("pbdump stream-edited.bin --select 2.11").out, "11 varint 77");
}

TEST_CASE("the viewer shows a fault, goes to the next, and exits 1") {
  save("cut.bin", framed(Framing::Delimited, kAbc) + framed(Framing::Delimited, kAbc + "\x0f\x01"));
  Tmux tmux("pbdump view --framing delimited cut.bin");
  tmux.see("1 error");
  tmux.press("f");
  tmux.see("at 8 (0x8)");
  tmux.see("wire type 7");
  tmux.press("m");
  tmux.see("error: message 2");
  tmux.press("q q");
  tmux.see("[exit 1]");
}

TEST_CASE("the viewer answers keys while a pipe is open, and shows what comes later") {
  save("one.grpc", framed(Framing::Grpc, kAbc));
  save("two.grpc", framed(Framing::Grpc, "\x08\x07\x12\x05later"));
  run("mkfifo gate never");
  Tmux tmux("pbdump view --framing grpc < <(cat one.grpc gate never)");
  tmux.see("reading…");
  tmux.see("1: 150");
  tmux.press("j");
  tmux.see("2  string");
  run("cat two.grpc > gate");
  tmux.see("2 messages");
  tmux.press("]");
  tmux.see("2: \"later\"");
  tmux.press("q");
  tmux.see("[exit 0]");
}

TEST_CASE("the picture in the docs is the viewer's real screen") {
  constexpr int kWidth = 100;
  constexpr int kHeight = 30;
  Tmux tmux("cd testdata/captures; pbdump view session.pcap --proto ../schemas/shop.proto", kWidth,
            kHeight);
  tmux.see("45 messages");
  tmux.see_no("reading…");
  tmux.press("] j j j j j j j");
  tmux.see("ratings  packed:int32");
  tmux.see("q quit");
  const std::string picture = svg_of(runs_of(tmux.painted_screen()), kWidth, kHeight);
  const std::string path = PBDUMP_SOURCE_DIR "/docs/viewer.svg";
  if (std::getenv("PBDUMP_UPDATE_DOCS") != nullptr) save(path, picture);
  CHECK(run("diff '" + path + "' -", picture).out == "");
}

}  // namespace
}  // namespace pbdump::test
