#include "viewer/terminal/terminal.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <utility>

#include "pbdump/base/base64.h"
#include "pbdump/base/escape.h"
#include "pbdump/base/limits.h"
#include "viewer/terminal/rescue.h"

// Its macros would take over names such as move and erase.
#define NCURSES_NOMACROS
#define NCURSES_WIDECHAR 1
#include <curses.h>

namespace pbdump::viewer {
namespace {

/// Long enough for the rest of an arrow key to follow, and too short to notice.
constexpr int kEscapeDelay = 30;
constexpr short kColorCount = 8;

constexpr std::array<std::pair<int, char32_t>, 12> kSpecialKeys{{
    {KEY_UP, key::kUp},
    {KEY_DOWN, key::kDown},
    {KEY_LEFT, key::kLeft},
    {KEY_RIGHT, key::kRight},
    {KEY_PPAGE, key::kPageUp},
    {KEY_NPAGE, key::kPageDown},
    {KEY_HOME, key::kHome},
    {KEY_END, key::kEnd},
    {KEY_BTAB, key::kBackTab},
    {KEY_DC, key::kDelete},
    {KEY_ENTER, key::kEnter},
    {KEY_BACKSPACE, key::kBackspace},
}};

/// Terminals differ on these, and $TERM often names another.
constexpr std::array<std::pair<const char*, int>, 6> kCommonSequences{{
    {"\x1b[1~", KEY_HOME},
    {"\x1b[4~", KEY_END},
    {"\x1b[H", KEY_HOME},
    {"\x1b[F", KEY_END},
    {"\x1bOH", KEY_HOME},
    {"\x1bOF", KEY_END},
}};

struct Ink {
  attr_t attributes = A_NORMAL;
  short color = -1;
};

/// The same colours as text/palette.h gives with escape codes.
Ink ink_of(Style style) {
  switch (style) {
    case Style::Plain: break;
    case Style::Quiet: return {A_DIM};
    case Style::Field: return {A_BOLD, COLOR_BLUE};
    case Style::Name: return {A_NORMAL, COLOR_BLUE};
    case Style::Number: return {A_NORMAL, COLOR_CYAN};
    case Style::String: return {A_NORMAL, COLOR_GREEN};
    case Style::Data: return {A_NORMAL, COLOR_MAGENTA};
    case Style::Heading: return {A_BOLD};
    case Style::Warning: return {A_NORMAL, COLOR_YELLOW};
    case Style::Error: return {A_BOLD, COLOR_RED};
  }
  return {};
}

/// The three parts of a field differ without colour too.
Ink ink_of(Look look, Colors colors) {
  const bool has_color = colors == Colors::Used;
  Ink ink = ink_of(look.style);
  switch (look.mark) {
    case Mark::None: break;
    case Mark::Selected: return {A_REVERSE};
    case Mark::Resting: return {A_UNDERLINE | A_BOLD};
    case Mark::Tag: return {A_REVERSE | A_BOLD, COLOR_BLUE};
    case Mark::Length: return {has_color ? A_REVERSE : A_UNDERLINE | A_BOLD, COLOR_YELLOW};
    case Mark::Payload: return {has_color ? A_REVERSE : A_UNDERLINE, COLOR_GREEN};
    case Mark::Bar: return {A_REVERSE | (ink.attributes & A_BOLD), ink.color};
    case Mark::Fault: return {A_REVERSE, COLOR_RED};
  }
  return ink;
}

std::string capability(const char* name) {
  const char* const text = tigetstr(name);
  return text == nullptr ? "" : text;
}

/// A container or a service often sets no locale, though its terminal speaks UTF-8.
void choose_locale() {
  const char* const chosen = std::setlocale(LC_CTYPE, "");
  const char* const forced = std::getenv("LC_ALL");
  const bool is_bare = chosen == nullptr || std::string_view(chosen) == "C";
  if (is_bare && (forced == nullptr || *forced == '\0')) std::setlocale(LC_CTYPE, "C.UTF-8");
}

Input read_mouse() {
  MEVENT event{};
  if (getmouse(&event) != OK) return {};
  const Point at{event.y, event.x};
  if ((event.bstate & BUTTON4_PRESSED) != 0) return {key::kWheelUp, at};
  if ((event.bstate & BUTTON5_PRESSED) != 0) return {key::kWheelDown, at};
  return {(event.bstate & BUTTON1_PRESSED) != 0 ? key::kClick : key::kNothing, at};
}

UsageError unfit_terminal() {
  const char* const name = std::getenv("TERM");
  return UsageError("view needs a terminal that can move its cursor, and TERM is " +
                    quote(name == nullptr ? "" : name) + "; try TERM=xterm");
}

}  // namespace

void Terminal::require() {
  const int keys = isatty(STDIN_FILENO) != 0 ? dup(STDIN_FILENO) : open("/dev/tty", O_RDONLY);
  if (keys >= 0) close(keys);
  if (keys < 0 || isatty(STDOUT_FILENO) == 0)
    throw UsageError("view needs a terminal; for a pipe or a file, use pbdump dump");
}

Terminal::Terminal(Colors colors) : colors_(colors) {
  choose_locale();
  remember_modes();
  keys_ = isatty(STDIN_FILENO) != 0 ? stdin : std::fopen("/dev/tty", "re");
  screen_ = keys_ == nullptr ? nullptr : newterm(nullptr, stdout, keys_);
  if (screen_ == nullptr) throw unfit_terminal();
  if (capability("cup").empty()) {
    endwin();
    throw unfit_terminal();
  }
  const std::string mouse_off = capability("kmous").empty() ? "" : "\x1b[?1006l\x1b[?1000l";
  arm_rescue(mouse_off + capability("sgr0") + capability("cnorm") + capability("rmkx") +
             capability("rmcup"));

  cbreak();
  noecho();
  keypad(stdscr, true);
  set_escdelay(kEscapeDelay);
  for (const auto& [sequence, code] : kCommonSequences) define_key(sequence, code);
  mousemask(BUTTON1_PRESSED | BUTTON1_RELEASED | BUTTON4_PRESSED | BUTTON5_PRESSED, nullptr);
  mouseinterval(0);
  if (colors_ == Colors::None || !has_colors()) {
    colors_ = Colors::None;
    return;
  }
  start_color();
  const short background = use_default_colors() == OK ? -1 : COLOR_BLACK;
  for (short color = 0; color < kColorCount; ++color)
    init_pair(static_cast<short>(color + 1), color, background);
}

Terminal::~Terminal() {
  endwin();
  disarm_rescue();
  delscreen(screen_);
  if (keys_ != stdin) std::fclose(keys_);
}

Box Terminal::size() { return {0, 0, getmaxy(stdscr), getmaxx(stdscr)}; }

void Terminal::show(const Canvas& canvas) const {
  werase(stdscr);
  for (const Canvas::Piece& piece : canvas.pieces) {
    const Ink ink = ink_of(piece.look, colors_);
    const int pair = colors_ == Colors::Used ? ink.color + 1 : 0;
    wattr_set(stdscr, ink.attributes, static_cast<short>(pair), nullptr);
    mvwaddwstr(stdscr, piece.at.y, piece.at.x, piece.text.c_str());
  }
  wattr_set(stdscr, A_NORMAL, 0, nullptr);
  curs_set(canvas.cursor ? 1 : 0);
  if (canvas.cursor) wmove(stdscr, canvas.cursor->y, canvas.cursor->x);
  wrefresh(stdscr);
}

void Terminal::show_progress(std::string_view text) {
  mvwaddnstr(stdscr, size().height - 1, 0, text.data(), static_cast<int>(text.size()));
  wclrtoeol(stdscr);
  wrefresh(stdscr);
}

void Terminal::forget_screen() { clearok(curscr, true); }

Input Terminal::read_key(std::chrono::milliseconds wait) {
  wtimeout(stdscr, static_cast<int>(wait.count()));
  wint_t code = 0;
  const int kind = wget_wch(stdscr, &code);
  if (kind == ERR) {
    pollfd state{fileno(keys_), POLLIN, 0};
    if (poll(&state, 1, 0) > 0 && (state.revents & (POLLHUP | POLLERR | POLLNVAL)) != 0)
      throw std::runtime_error("the terminal is gone");
    return {};
  }
  if (kind == OK && code == '\r') return {key::kEnter};
  if (kind == OK && code == '\b') return {key::kBackspace};
  if (kind == OK) return {static_cast<char32_t>(code)};
  if (code == KEY_MOUSE) return read_mouse();
  for (const auto& [special, meaning] : kSpecialKeys) {
    if (static_cast<int>(code) == special) return {meaning};
  }
  return {};
}

Input Terminal::read(std::chrono::milliseconds wait) {
  if (waiting_.empty()) return read_key(wait);
  const Input first = waiting_.front();
  waiting_.pop_front();
  return first;
}

bool Terminal::has_input() {
  if (!waiting_.empty()) return true;
  const Input input = read_key({});
  if (input.key != key::kNothing) waiting_.push_back(input);
  return !waiting_.empty();
}

bool Terminal::is_asked_to_stop() {
  for (Input input = read_key({}); input.key != key::kNothing; input = read_key({}))
    waiting_.push_back(input);
  const auto stop = std::find_if(waiting_.begin(), waiting_.end(), [](const Input& input) {
    return input.key == key::kEscape || input.key == 'q';
  });
  if (stop == waiting_.end()) return false;
  waiting_.erase(waiting_.begin(), stop->key == 'q' ? stop : stop + 1);
  return true;
}

void Terminal::copy(std::string_view text) {
  const std::string encoded = to_text([&](Output& out) { write_base64(out, text); });
  std::fputs(("\x1b]52;c;" + encoded + "\a").c_str(), stdout);
  std::fflush(stdout);
}

}  // namespace pbdump::viewer
