#pragma once

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <deque>
#include <string_view>

#include "viewer/screen/input.h"

struct screen;

namespace pbdump::viewer {

enum class Colors : uint8_t { None, Used };

/// The screen and the keys, through ncurses. There is one at a time. The terminal is as it was
/// after the destructor, after a signal that ends the process, and while the process is stopped.
class Terminal {
 public:
  /// Throws UsageError if there is no terminal to take. It changes nothing.
  static void require();

  explicit Terminal(Colors colors);
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal();

  static Box size();
  void show(const Canvas& canvas) const;
  /// Replaces the last line alone.
  static void show_progress(std::string_view text);
  /// Draws all again, over whatever another program wrote.
  static void forget_screen();

  /// Throws std::runtime_error if the terminal is gone.
  Input read(std::chrono::milliseconds wait);
  bool has_input();
  /// Whether Escape or q is among the keys that are waiting. Escape drops those before it.
  bool is_asked_to_stop();

  /// Offers text to the terminal's clipboard (OSC 52).
  static void copy(std::string_view text);

 private:
  Input read_key(std::chrono::milliseconds wait);

  std::FILE* keys_ = nullptr;
  screen* screen_ = nullptr;
  Colors colors_;
  std::deque<Input> waiting_;
};

}  // namespace pbdump::viewer
