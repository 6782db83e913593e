#include "session/destination.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <system_error>

#include "pbdump/base/escape.h"
#include "pbdump/base/file.h"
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

/// Gives the open file the owner, the mode and the extended attributes of the one at `path`.
bool copy_attributes(const std::string& path, const struct stat& status, int descriptor) {
  if (fchown(descriptor, status.st_uid, status.st_gid) != 0 ||
      fchmod(descriptor, status.st_mode & ALLPERMS) != 0)
    return false;
  std::string names(XATTR_LIST_MAX, '\0');
  const ssize_t size = listxattr(path.c_str(), names.data(), names.size());
  if (size < 0) return errno == ENOTSUP;
  names.resize(static_cast<size_t>(size));
  // One that the folder has handed down may be none of the old file's.
  fremovexattr(descriptor, "system.posix_acl_access");
  std::string value(XATTR_SIZE_MAX, '\0');
  return std::ranges::all_of(split(names, '\0'), [&](std::string_view name) {
    if (name.empty()) return true;
    const std::string key(name);
    const ssize_t length = getxattr(path.c_str(), key.c_str(), value.data(), value.size());
    return length >= 0 &&
           fsetxattr(descriptor, key.c_str(), value.data(), static_cast<size_t>(length), 0) == 0;
  });
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(static_cast<size_t>(count));
  }
  return true;
}

/// Copies the temporary file over the target. Until that is done, no failure removes it.
void overwrite(const std::string& target) {
  const int descriptor = open(target.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to_write(target);
  const std::string copy = temporary_path.data();
  FileSource source(copy);
  temporary_path[0] = '\0';
  bool is_written = true;
  for (Bytes piece; is_written && !(piece = source.first(kDetectionWindow)).empty();
       source.consume(piece.size()))
    is_written = write_all(descriptor, piece);
  if (!is_written || ftruncate(descriptor, static_cast<off_t>(source.position())) != 0 ||
      fsync(descriptor) != 0 || close(descriptor) != 0)
    fail_to_write(target + ", whose new content is in " + copy);
  unlink(copy.c_str());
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
  if (!exists) fchmod(descriptor_, 0666 & ~mask);
  // A new file can take the old one's place only if nobody could tell.
  keeps_inode_ = exists && (status.st_nlink > 1 || !copy_attributes(target, status, descriptor_));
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
  if (!write_all(descriptor_, bytes)) {
    const int cause = errno;
    close(descriptor_);
    throw std::system_error(cause, std::generic_category(), "cannot write " + name_);
  }
  commit();
}

void Destination::commit() {
  if (target_.empty()) return;
  // The old content goes only once the new is on the disk.
  if ((replaces_file_ && fsync(descriptor_) != 0) || close(descriptor_) != 0) fail_to_write(name_);
  if (keeps_inode_) return overwrite(target_);
  if (rename(temporary_path.data(), target_.c_str()) != 0) fail_to_write(name_);
  temporary_path[0] = '\0';
}

}  // namespace pbdump::app
