#pragma once

#include <optional>
#include <string>
#include <vector>

namespace pbdump {

bool is_folder(const std::string& path);

/// The regular files under a folder, in the order of their paths. It follows no link, and holds
/// only the names in the folders that it is inside.
class FolderWalk {
 public:
  struct Entry {
    std::string path;
    std::string error = {};  ///< Of a folder that cannot be listed.
  };

  explicit FolderWalk(const std::string& root);
  std::optional<Entry> next();

 private:
  struct Level {
    std::string prefix;
    std::vector<std::string> names;  ///< The last comes first. A folder's ends in a slash.
  };
  std::vector<Level> levels_;
};

}  // namespace pbdump
