#include "pbdump/base/file.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <system_error>
#include <utility>

namespace pbdump {
namespace {

constexpr uint64_t kMapFrom = uint64_t{256} << 10;
constexpr size_t kReleaseStep = size_t{4} << 20;

[[noreturn]] void fail_to_read(const std::string& name) {
  throw std::system_error(errno, std::generic_category(), "cannot read " + name);
}

}  // namespace

FileSource::FileSource(const std::string& path, std::function<void()> before_wait)
    : name_(path == "-" ? "standard input" : path), before_wait_(std::move(before_wait)) {
  if (path != "-") descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat status {};
  if (descriptor_ < 0 || fstat(descriptor_, &status) != 0) fail_to_read(name_);
  is_regular_ = S_ISREG(status.st_mode);
  if (!is_regular_) return;
  size_ = static_cast<uint64_t>(status.st_size);
  if (size_ < kMapFrom || lseek(descriptor_, 0, SEEK_CUR) != 0) return;
  void* const mapping = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, descriptor_, 0);
  if (mapping == MAP_FAILED) return;  // Reading still works.
  mapping_ = static_cast<char*>(mapping);
  pending_ = {mapping_, size_};
  ended_ = true;
  release_at_ = kReleaseStep;
}

FileSource::~FileSource() {
  if (mapping_ != nullptr) munmap(mapping_, size_);
  if (descriptor_ != STDIN_FILENO) close(descriptor_);
}

std::string_view FileSource::path() const {
  return size_ > 0 && descriptor_ != STDIN_FILENO ? name_ : std::string_view();
}

bool FileSource::stays_quiet(int milliseconds) {
  pollfd wanted{descriptor_, POLLIN, 0};
  if (poll(&wanted, 1, 0) != 0) return false;
  if (before_wait_) before_wait_();
  return poll(&wanted, 1, milliseconds) == 0;
}

/// Short waits add up, so that a steady trickle has its pauses too.
bool FileSource::pauses() {
  // Too short for a person to mind, and longer than a busy machine keeps a writer from its pipe.
  constexpr std::chrono::milliseconds kPause{100};
  if (ended_ || size_ > 0) return false;
  const auto start = std::chrono::steady_clock::now();
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(kPause - waited_);
  const bool is_quiet = stays_quiet(static_cast<int>(left.count()));
  waited_ += std::chrono::steady_clock::now() - start;
  if (!is_quiet && waited_ < kPause) return false;
  waited_ = {};
  return true;
}

bool FileSource::produce() {
  pollfd wanted{descriptor_, POLLIN, 0};
  if (size_ == 0 && before_wait_ && poll(&wanted, 1, 0) == 0) before_wait_();
  char* const space = room(kChunk);
  for (;;) {
    const ssize_t count = read(descriptor_, space, kChunk);
    if (count >= 0) {
      commit(static_cast<size_t>(count));
      return count > 0;
    }
    if (errno == EAGAIN) {
      poll(&wanted, 1, -1);
    } else if (errno != EINTR) {
      fail_to_read(name_);
    }
  }
}

void FileSource::release() {
  // Dropped pages come back from the file if a view of them is still read.
  const size_t until = position() / kReleaseStep * kReleaseStep;
  madvise(mapping_ + released_, until - released_, MADV_DONTNEED);
  released_ = until;
  release_at_ = until + kReleaseStep;
}

std::string read_file(const std::string& path) {
  return std::string(FileSource(path).peek(SIZE_MAX));
}

FileFacts facts_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return {S_ISREG(status.st_mode),
          access(path.c_str(), R_OK) == 0,
          static_cast<uint64_t>(status.st_size),
          {status.st_dev, status.st_ino},
          {status.st_mtim.tv_sec, status.st_mtim.tv_nsec}};
}

std::string resolve_links(std::string_view path) {
  std::array<char, PATH_MAX> resolved{};
  return realpath(std::string(path).c_str(), resolved.data()) == nullptr ? "" : resolved.data();
}

void* find_symbol(const std::string& library, const char* name) {
  void* const loaded = dlopen(library.c_str(), RTLD_NOW);
  return loaded == nullptr ? nullptr : dlsym(loaded, name);
}

}  // namespace pbdump
