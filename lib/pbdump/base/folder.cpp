#include "pbdump/base/folder.h"

#include <algorithm>
#include <filesystem>
#include <functional>

namespace pbdump {

bool is_folder(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored);
}

FolderWalk::FolderWalk(const std::string& root)
    : levels_{{"", {root.ends_with('/') ? root : root + '/'}}} {}

std::optional<FolderWalk::Entry> FolderWalk::next() {
  while (!levels_.empty()) {
    Level& level = levels_.back();
    if (level.names.empty()) {
      levels_.pop_back();
      continue;
    }
    std::string path = level.prefix + level.names.back();
    level.names.pop_back();
    if (!path.ends_with('/')) return Entry{std::move(path)};

    std::vector<std::string>& names = levels_.emplace_back(Level{path, {}}).names;
    std::error_code error;
    for (std::filesystem::directory_iterator at(path, error), end; !error && at != end;
         at.increment(error)) {
      std::error_code gone;
      if (at->is_symlink(gone)) continue;
      if (at->is_directory(gone)) names.push_back(at->path().filename().string() + '/');
      if (at->is_regular_file(gone)) names.push_back(at->path().filename().string());
    }
    std::ranges::sort(names, std::greater());
    if (error) return Entry{path, "cannot read " + path + ": " + error.message()};
  }
  return std::nullopt;
}

}  // namespace pbdump
