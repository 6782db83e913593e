#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "pbdump/base/file.h"

namespace pbdump {

inline FileIdentity identity_of(const std::string& path) { return facts_of(path).identity; }
bool is_directory(const std::string& path);
/// Relative, if the file is under the working directory.
std::string path_for_display(const std::string& path);

/// Where on disk the imports of .proto files are.
class ImportPaths {
 public:
  /// Throws UsageError for one that is not a directory.
  explicit ImportPaths(const std::vector<std::string>& include_dirs);

  /// As protoc has it, a file may be given by its name under an -I.
  std::string locate_given(const std::string& path) const;
  void add_file(const std::string& path);
  /// Returns the .proto files under the directory, in order. Hidden directories are passed over.
  std::vector<std::string> add_tree(const std::string& directory);

  /// Looks in each -I; in each directory that was given; in the one from which `importer` was
  /// itself imported; beside it and above it; beside and above all else that was added; for an
  /// added file whose path ends with the name; in the modules of a buf workspace; and last without
  /// the path of a Go module. Nothing if it is nowhere. A descriptor has no path to give as
  /// `importer`.
  std::string find(const std::string& name, const std::string& importer);

 private:
  const std::vector<std::string>& roots_around(const std::string& directory);
  void add_roots(const std::string& directory);
  void add_known(const std::string& path);
  bool is_file(const std::string& path);

  std::vector<std::string> include_dirs_;
  std::vector<std::string> trees_;
  std::vector<std::string> roots_;
  std::map<FileIdentity, std::string> imported_from_;
  std::multimap<std::string, std::string> by_base_name_;
  std::unordered_map<std::string, std::vector<std::string>> roots_around_;
  std::unordered_map<std::string, bool> is_file_;
};

}  // namespace pbdump
