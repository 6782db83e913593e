#include "pbdump/base/file.h"
#include "viewer/tmux.h"

namespace pbdump::test {
namespace {

TEST_CASE("a reading and a name from the viewer hold for the whole path, and go into a .proto") {
  save("twice.bin", "\x08\x96\x01\x08\x07\x12\x03ink");
  Tmux tmux("pbdump view twice.bin");
  tmux.see("1: 7");
  tmux.press("t");
  tmux.see("--as 1=sint64");
  tmux.see("1: -4");
  tmux.press("T");
  tmux.see("1: 7");
  tmux.type("tr9lives\r");
  tmux.see("a name is letters");
  tmux.type("rchange\rGrlabel\r");
  tmux.see("1 change: 75");
  tmux.type("P\r");
  tmux.see("to twice.proto");
  const std::string proto = read_file(scratch("twice.proto"));
  check_contains(proto, "repeated sint64 change = 1");
  check_contains(proto, "string label = 2");
  check_contains(run("pbdump twice.bin --proto twice.proto").out, "change: -4");
}

TEST_CASE("the viewer saves an edit in the input's own form, and asks before it loses anything") {
  run("pbdump testdata/item.bin --to base64 > item.txt; echo precious > other.txt");
  const std::string before = read_file(scratch("item.txt"));
  Tmux tmux("pbdump view item.txt");
  tmux.see("desk lamp");
  tmux.press("e");
  tmux.answer("many");
  tmux.see("\"many\"");
  tmux.press("j e Left BSpace BSpace BSpace BSpace");
  tmux.type("燈\r");
  tmux.see("2: \"desk 燈\"");
  tmux.press("G e");
  tmux.answer("9");
  tmux.see("2: 9.0");
  tmux.press("u q");
  tmux.see("The edits to 1 message are not saved");
  tmux.press("n w");
  tmux.answer("other.txt");
  tmux.see("other.txt exists. Replace it?");
  tmux.press("Enter W");
  tmux.answer("item.txt");
  tmux.see("item.txt is an input, which would be lost");
  tmux.press("w");
  tmux.answer("missing/item.txt");
  tmux.see("cannot write missing/item.txt");
  tmux.press("w Enter");
  tmux.see("to item-edited.txt");
  tmux.press("q");
  tmux.see("[exit 0]");
  CHECK(read_file(scratch("other.txt")) == "precious\n");
  CHECK(read_file(scratch("item.txt")) == before);
  CHECK(read_file(scratch("item-edited.txt")) == run("pbdump edit item.txt --set '2=desk 燈'").out);
}

TEST_CASE("a save from the viewer that fails half-way leaves the old file and the edits") {
  save("wide.bin", kAbc + "\x1a\x80\x20" + std::string(4096, 'x'));
  save("kept.bin", "old");
  Tmux tmux("(ulimit -f 1; exec pbdump view wide.bin)");
  tmux.see("1: 150");
  tmux.type("e0\rw");
  tmux.answer("kept.bin");
  tmux.press("y");
  tmux.see("cannot write kept.bin");
  tmux.see("1: 1500");
  CHECK(run("cat kept.bin; ls -A | grep pbdump-").out == "old");
}

TEST_CASE("the viewer asks for a value in the type that it will write") {
  Tmux tmux("pbdump view --from hex --as 2=string -x '0d0000c0ff 1202fffe'");
  tmux.see("1: NaN");
  tmux.press("e");
  tmux.see("New float:");
  tmux.type("2\r");
  tmux.see("1: 2.0");
  tmux.press("j e");
  tmux.see("New string:");
  tmux.type("ok\r");
  tmux.see("2: \"ok\"");
}

TEST_CASE("an edited message of a capture is saved alone") {
  Tmux tmux("pbdump view testdata/captures/session.pcap");
  tmux.see("2: \"A-1\"");
  tmux.type("e0\rw");
  tmux.see("Save this message alone");
  tmux.type("\r");
  tmux.see("to session-1.bin");
  CHECK(read_file(scratch("session-1.bin")) == from_hex("080a 1203412d31 203c"));
}

TEST_CASE("the viewer copies a path and a value through the terminal") {
  Tmux tmux("pbdump view testdata/item.bin");
  const auto await_copy = [&](const std::string& text) {
    tmux.await("copied " + text,
               [&] { return tmux.command("show-buffer 2>/dev/null || true") == text; });
  };
  tmux.see("desk lamp");
  tmux.press("j y");
  await_copy("desk lamp");
  tmux.press("G p");
  await_copy("8.2");
}

}  // namespace
}  // namespace pbdump::test
