#pragma once

#include <functional>
#include <string>

#include "support/test.h"

namespace pbdump::test {

/// A bash script in a terminal of its own, in the scratch directory. After the script, the
/// terminal shows its status as "[exit 0]".
class Tmux {
 public:
  explicit Tmux(const std::string& script, int width = 80, int height = 24);
  Tmux(const Tmux&) = delete;
  Tmux& operator=(const Tmux&) = delete;
  ~Tmux();

  /// Keys by tmux's names, with spaces between.
  void press(const std::string& keys);
  void type(const std::string& text);
  /// Answers a prompt with this text alone.
  void answer(const std::string& text);
  enum class Button : uint8_t { Left = 0, WheelUp = 64, WheelDown = 65 };
  /// At the first character of some text on the screen.
  void mouse(Button button, const std::string& text);

  /// These wait for the screen to be so, and fail the test if it never is.
  void see(const std::string& text);
  void see_no(const std::string& text);
  void await(const std::string& what, const std::function<bool()>& is_so);

  std::string screen() { return command("capture-pane -p"); }
  std::string painted_screen() { return command("capture-pane -p -e -N"); }
  /// Returns what tmux prints.
  std::string command(const std::string& words);

 private:
  std::string socket_;
};

}  // namespace pbdump::test
