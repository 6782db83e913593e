#include "session/destination.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <system_error>

#include "pbdump/base/escape.h"
#include "pbdump/base/strings.h"

namespace pbdump::app {
namespace {

/// A plain array, because signal handlers read it.
std::array<char, PATH_MAX> temporary_path{};

volatile std::sig_atomic_t shows_progress = 0;

void remove_temporary() {
  if (temporary_path[0] != '\0') unlink(temporary_path.data());
  temporary_path[0] = '\0';
}

[[noreturn]] void die(std::string_view message) {
  remove_temporary();
  write_to_stderr(message);
  _exit(2);
}

void on_signal(int number) {
  if (number == SIGBUS) die("pbdump: error: the input file shrank while it was read\n");
  remove_temporary();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

[[noreturn]] void fail_to_write(const std::string& name) {
  throw std::system_error(errno, std::generic_category(), "cannot write " + name);
}

/// The file that a link leads to is replaced, and the link is kept.
std::string follow_links(std::string path) {
  constexpr int kMostLinks = 40;
  std::array<char, PATH_MAX> link{};
  for (int i = 0; i < kMostLinks && !path.starts_with("/proc/") && !path.starts_with("/dev/fd/");
       ++i) {
    const ssize_t size = readlink(path.c_str(), link.data(), link.size());
    if (size <= 0) break;
    path = (link[0] == '/' ? "" : path.substr(0, path.rfind('/') + 1))
               .append(link.data(), static_cast<size_t>(size));
  }
  return path;
}

}  // namespace

void write_to_stderr(std::string_view text, bool is_progress) {
  for (const std::string_view part :
       {std::string_view(shows_progress != 0 ? "\r\x1b[K" : ""), text}) {
    [[maybe_unused]] const ssize_t ignored =
        part.empty() ? 0 : ::write(STDERR_FILENO, part.data(), part.size());
  }
  shows_progress = is_progress ? 1 : 0;
}

void print_fatal(std::string_view text) {
  std::string lines;
  for (const std::string_view line : split(text, '\n'))
    lines += (lines.empty() ? "pbdump: error: " : "  ") + printable(line) + "\n";
  write_to_stderr(lines);
}

void install_signal_handlers() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGBUS}) {
    if (std::signal(number, on_signal) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

Destination::Destination(const std::string& path) : name_(path) {
  if (path.empty() || path == "-" || path == "/dev/stdout") {
    name_ = "standard output";
    return;
  }
  const std::string target = follow_links(path);
  struct stat status {};
  const bool exists = stat(target.c_str(), &status) == 0;
  if (exists && (!S_ISREG(status.st_mode) || target.starts_with("/proc/") ||
                 target.starts_with("/dev/fd/"))) {
    descriptor_ = open(target.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) fail_to_write(name_);
    return;
  }
  if (exists && access(target.c_str(), W_OK) != 0) fail_to_write(name_);
  const std::string pattern = target.substr(0, target.rfind('/') + 1) + ".pbdump-XXXXXX";
  temporary_path.fill('\0');
  pattern.copy(temporary_path.data(), temporary_path.size() - 1);
  descriptor_ = mkstemp(temporary_path.data());
  if (descriptor_ < 0) {
    temporary_path[0] = '\0';
    fail_to_write(name_);
  }
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, exists ? status.st_mode & 0777 : 0666 & ~mask);
  target_ = target;
  replaces_file_ = exists;
}

Destination::~Destination() { remove_temporary(); }

bool Destination::is_terminal() const { return isatty(descriptor_) != 0; }

void Destination::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<size_t>(count));
    } else if (errno == EPIPE) {
      write_to_stderr("");
      _exit(status_on_close);  // The reader has all that it wants.
    } else if (errno == EFAULT) {
      on_signal(SIGBUS);
    } else if (pollfd ready{descriptor_, POLLOUT, 0}; errno == EAGAIN) {
      poll(&ready, 1, -1);
    } else if (errno != EINTR) {
      die("pbdump: error: cannot write " + printable(name_) + ": " +
          std::generic_category().message(errno) + "\n");
    }
  }
}

void Destination::write_and_commit(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) break;
    if (count > 0) bytes.remove_prefix(static_cast<size_t>(count));
  }
  if (!bytes.empty()) {
    const int cause = errno;
    close(descriptor_);
    throw std::system_error(cause, std::generic_category(), "cannot write " + name_);
  }
  commit();
}

void Destination::commit() {
  if (target_.empty()) return;
  if (close(descriptor_) != 0 || rename(temporary_path.data(), target_.c_str()) != 0)
    fail_to_write(name_);
  temporary_path[0] = '\0';
}

}  // namespace pbdump::app
