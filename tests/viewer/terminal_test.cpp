#include <map>

#include "viewer/cells.h"
#include "viewer/tmux.h"

namespace pbdump::test {
namespace {

const std::string kModes =
    "display -p '#{alternate_on}#{mouse_any_flag}#{keypad_cursor_flag}#{cursor_flag}'";
const std::string kTaken = "1110\n";
const std::string kGivenBack = "0001\n";

TEST_CASE("with no terminal, or no input, the viewer says so and exits 2") {
  const Outcome piped = run("pbdump view testdata/item.bin");
  CHECK(piped.status == 2);
  CHECK(piped.out == "");
  check_contains(piped.err, "view needs a terminal");

  Tmux tmux("TERM=dumb pbdump view testdata/item.bin; echo $?; pbdump view absent.bin", 120);
  tmux.see("TERM is \"dumb\"; try TERM=xterm\n2\n");
  tmux.see("cannot read absent.bin: No such file or directory\n[exit 2]");
}

TEST_CASE("the viewer gives the terminal back however it ends") {
  const std::vector<std::pair<std::string, std::string>> endings{
      {"q", "0"}, {"C-c", "130"}, {"-TERM", "143"}, {"-HUP", "129"}, {"-BUS", "2"}};
  for (const auto& [ending, status] : endings) {
    Tmux tmux(
        "before=$(stty -g); bash -c 'echo $$ > pid; exec pbdump view testdata/item.bin'\n"
        "status=$?; [[ $(stty -g) == \"$before\" ]] && echo same modes; (exit $status)");
    tmux.see("q quit");
    CHECK(tmux.command(kModes) == kTaken);
    if (ending.starts_with('-')) {
      run("kill " + ending + " $(cat pid)");
    } else {
      tmux.press(ending);
    }
    tmux.see("same modes\n[exit " + status + "]");
    CHECK(tmux.command(kModes) == kGivenBack);
  }
}

TEST_CASE("the viewer stops with Ctrl-Z, and goes on where it was") {
  Tmux tmux("set -m; pbdump view testdata/item.bin; echo away; read -r; fg");
  tmux.see("desk lamp");
  tmux.press("j");
  tmux.see("2  string");
  tmux.press("C-z");
  tmux.see("away");
  CHECK(tmux.command(kModes) == kGivenBack);
  tmux.press("Enter");
  tmux.see("2  string");
  tmux.press("Down");
  tmux.see("3  double");
  CHECK(tmux.command(kModes) == kTaken);
}

TEST_CASE("the viewer follows the window's size, down to a single cell") {
  Tmux tmux("pbdump view testdata/item.bin");
  tmux.see("0008  6b 20");
  tmux.command("resize-window -x 160 -y 40");
  tmux.see("0000  08 96 01 12 09 64 65 73  6b 20");
  tmux.command("resize-window -x 30 -y 8");
  tmux.see_no("Bytes");
  tmux.press("Tab");
  tmux.see("0000  08 96 01 12");
  tmux.command("resize-window -x 1 -y 1");
  tmux.press("z Tab Tab z j '?' q");
  tmux.command("resize-window -x 80 -y 24");
  tmux.see("q quit");
}

TEST_CASE("wide characters keep the viewer's columns, and control codes stay text") {
  std::string wide;
  for (int i = 0; i < 30; ++i) wide += "漢";
  const std::string hostile = "\x1b]2;owned\a\x1b[2J\xc2\x9b";
  save("wide\x1b[2J.bin", "\x0a\x5a" + wide + "\x12" + static_cast<char>(hostile.size()) + hostile);
  Tmux tmux("pbdump view wide?[[]2J.bin --as 2=string");
  tmux.see("  1: \"" + wide.substr(0, 16 * 3) + "… │0000");
  tmux.see("wide\\u001b[2J.bin");
  tmux.press("j Enter");
  tmux.see("─ Value");
  tmux.see("\\u001b]2;owned\\u0007\\u001b[2J\\u009b");
  CHECK(!contains(tmux.command("display -p '#{pane_title}'"), "owned"));
}

TEST_CASE("with NO_COLOR and ASCII alone, the viewer still tells a field's parts apart") {
  save("plain.bin", "\x0a\x03ink");
  Tmux tmux("LC_ALL=C NO_COLOR=1 pbdump view plain.bin --as 1=string");
  tmux.see("q quit");
  std::map<std::string, Paint> paints;
  for (const PaintedRun& run : runs_of(tmux.painted_screen())) {
    CHECK(run.paint.color == -1);
    CHECK(run.text.size() == run.width);
    if (run.line == 2) paints[run.text] = run.paint;
  }
  CHECK(paints.at("0a") == Paint{.bold = true, .reverse = true});
  CHECK(paints.at("03") == Paint{.bold = true, .underline = true});
  CHECK(paints.at("69 6e 6b") == Paint{.underline = true});
}

}  // namespace
}  // namespace pbdump::test
