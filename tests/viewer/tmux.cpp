#include "viewer/tmux.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "pbdump/base/hex.h"

namespace pbdump::test {

Tmux::Tmux(const std::string& script, int width, int height) {
  static int count = 0;
  socket_ = fmt::format("viewer{}", ++count);
  save("tmux.conf", "set -g status off\nset -g set-clipboard on\nset -g escape-time 0\n");
  // The wait outlasts any test, and ends a server that a crashed one has left.
  save(socket_ + ".sh",
       "export LC_ALL=C.UTF-8; trap : INT\n" + script + "\necho \"[exit $?]\"; exec sleep 300\n");
  command(
      fmt::format("-f tmux.conf new-session -d -x {} -y {} bash {}.sh", width, height, socket_));
}

Tmux::~Tmux() { run("TMUX_TMPDIR=$PWD tmux -L " + socket_ + " kill-server"); }

std::string Tmux::command(const std::string& words) {
  const Outcome outcome =
      run("TMUX= TMUX_TMPDIR=$PWD LC_ALL=C.UTF-8 tmux -u -L " + socket_ + " " + words);
  CAPTURE(outcome.err);
  REQUIRE(outcome.status == 0);
  return outcome.out;
}

void Tmux::press(const std::string& keys) { command("send-keys -- " + keys); }

void Tmux::type(const std::string& text) { command("send-keys -H " + spaced_hex(text)); }

void Tmux::answer(const std::string& text) { type("\x15" + text + "\r"); }

void Tmux::mouse(Button button, const std::string& text) {
  see(text);
  const std::string shown = screen();
  const TextPlace place = place_after(shown.substr(0, shown.find(text)));
  const auto code = static_cast<int>(button);
  // A terminal reports the mouse only when asked to, and in the form that was asked for.
  const std::string modes = command("display -p '#{mouse_any_flag}#{mouse_sgr_flag}'");
  REQUIRE(modes.starts_with('1'));
  if (modes.starts_with("11")) {
    type(fmt::format("\x1b[<{};{};{}M", code, place.column, place.line));
    if (button == Button::Left) type(fmt::format("\x1b[<0;{};{}m", place.column, place.line));
    return;
  }
  constexpr int kBias = 32;
  constexpr int kRelease = 3;
  const std::string where{static_cast<char>(kBias + place.column),
                          static_cast<char>(kBias + place.line)};
  type(std::string("\x1b[M") + static_cast<char>(kBias + code) + where);
  if (button == Button::Left)
    type(std::string("\x1b[M") + static_cast<char>(kBias + kRelease) + where);
}

void Tmux::await(const std::string& what, const std::function<bool()>& is_so) {
  using namespace std::chrono_literals;
  const auto deadline = std::chrono::steady_clock::now() + 20s;
  while (!is_so()) {
    if (std::chrono::steady_clock::now() > deadline) FAIL("never " << what << ":\n" << screen());
    std::this_thread::sleep_for(5ms);
  }
}

void Tmux::see(const std::string& text) {
  await("saw " + text, [&] { return contains(screen(), text); });
}

void Tmux::see_no(const std::string& text) {
  await("lost " + text, [&] { return !contains(screen(), text); });
}

}  // namespace pbdump::test
