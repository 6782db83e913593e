#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "pbdump/base/source.h"

namespace pbdump {

/// A file, a pipe, or standard input for "-". Throws std::system_error when it cannot be read.
/// A large file is mapped, so one that shrinks while it is read raises SIGBUS.
class FileSource : public Source {
 public:
  /// `before_wait` runs whenever a pipe has nothing ready, so that output can be flushed.
  explicit FileSource(const std::string& path, std::function<void()> before_wait = {});
  ~FileSource() override;

  /// 0 for a pipe.
  uint64_t size() const { return size_; }
  bool is_regular() const { return is_regular_; }
  std::string_view path() const override;
  bool stays_quiet(int milliseconds) override;
  bool pauses() override;

 private:
  bool produce() override;
  void release() override;

  std::string name_;
  std::function<void()> before_wait_;
  int descriptor_ = 0;
  bool is_regular_ = false;
  uint64_t size_ = 0;
  char* mapping_ = nullptr;
  size_t released_ = 0;
  std::chrono::steady_clock::duration waited_{};  ///< Since the last pause.
};

/// All of a small file, such as a schema or a key log.
std::string read_file(const std::string& path);

/// The device and the inode.
using FileIdentity = std::pair<uint64_t, uint64_t>;

/// All zero where there is no such file.
struct FileFacts {
  bool is_regular = false;
  bool is_readable = false;
  uint64_t size = 0;
  FileIdentity identity = {};
  std::pair<int64_t, int64_t> changed_at = {};
};

FileFacts facts_of(const std::string& path);
/// Empty if the path leads nowhere.
std::string resolve_links(std::string_view path);
/// Loads a shared library for good. Null if it or the symbol is not there.
void* find_symbol(const std::string& library, const char* name);

}  // namespace pbdump
