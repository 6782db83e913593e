#include "viewer/terminal/rescue.h"

#include <termios.h>
#include <unistd.h>

#include <array>
#include <csignal>

namespace pbdump::viewer {
namespace {

constexpr std::array kFatalSignals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGBUS, SIGSEGV, SIGABRT};

/// Plain data, because a handler reads it. ncurses itself must not be called from one.
struct {
  std::array<char, 256> leave{};
  size_t leave_size = 0;
  termios modes{};
  std::array<struct sigaction, kFatalSignals.size()> earlier{};
} rescue;

void on_fatal_signal(int number) {
  // A job in the background has left the terminal already, and would be stopped for touching it.
  const pid_t foreground = tcgetpgrp(STDOUT_FILENO);
  if (foreground < 0 || foreground == getpgrp()) {
    [[maybe_unused]] const ssize_t ignored =
        write(STDOUT_FILENO, rescue.leave.data(), rescue.leave_size);
    tcsetattr(STDOUT_FILENO, TCSAFLUSH, &rescue.modes);
  }
  disarm_rescue();
  std::raise(number);
}

}  // namespace

void remember_modes() { tcgetattr(STDOUT_FILENO, &rescue.modes); }

void arm_rescue(std::string_view leave) {
  rescue.leave_size = leave.copy(rescue.leave.data(), rescue.leave.size());
  struct sigaction action {};
  action.sa_handler = on_fatal_signal;
  sigfillset(&action.sa_mask);
  for (size_t i = 0; i < kFatalSignals.size(); ++i) {
    sigaction(kFatalSignals[i], nullptr, &rescue.earlier[i]);
    if (rescue.earlier[i].sa_handler != SIG_IGN) sigaction(kFatalSignals[i], &action, nullptr);
  }
}

void disarm_rescue() {
  for (size_t i = 0; i < kFatalSignals.size(); ++i)
    sigaction(kFatalSignals[i], &rescue.earlier[i], nullptr);
}

}  // namespace pbdump::viewer
